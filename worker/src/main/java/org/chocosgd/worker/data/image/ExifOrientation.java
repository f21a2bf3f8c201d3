package org.chocosgd.worker.data.image;

import com.twelvemonkeys.imageio.metadata.jpeg.JPEG;
import com.twelvemonkeys.imageio.metadata.jpeg.JPEGSegment;
import com.twelvemonkeys.imageio.metadata.jpeg.JPEGSegmentUtil;
import com.twelvemonkeys.imageio.metadata.tiff.TIFF;
import com.twelvemonkeys.imageio.stream.ByteArrayImageInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Optional;
import javax.imageio.stream.ImageInputStream;

/** Finds the tag that says how an image is turned. Each format keeps it in another place. */
final class ExifOrientation {
  private static final int UPRIGHT = 1;
  private static final String PREFIX = "Exif\0\0";

  private ExifOrientation() {}

  /** From 1 to 8. As in a viewer, damaged metadata leaves the image as stored. */
  static int of(ImageFormat format, byte[] file) {
    try {
      return switch (format) {
        case JPEG -> inJpeg(file);
        case PNG -> inPng(file);
        case WEBP -> inWebp(file);
        case TIFF -> inTags(file, 0).orElse(UPRIGHT);
        case GIF, BMP -> UPRIGHT;
      };
    } catch (IOException | RuntimeException e) {
      return UPRIGHT;
    }
  }

  private static int inJpeg(byte[] file) throws IOException {
    try (ImageInputStream in = new ByteArrayImageInputStream(file)) {
      for (JPEGSegment segment : JPEGSegmentUtil.readSegments(in, JPEG.APP1, "Exif")) {
        // One byte of padding follows the segment's name.
        Optional<Integer> found = inTags(segment.data().readAllBytes(), 1);
        if (found.isPresent()) {
          return found.get();
        }
      }
      return UPRIGHT;
    }
  }

  /** A chunk is its length, its name, its data and a checksum. */
  private static int inPng(byte[] file) {
    ByteBuffer chunks = ByteBuffer.wrap(file);
    for (long at = 8;
        at + 12 <= file.length;
        at += 12 + Integer.toUnsignedLong(chunks.getInt((int) at))) {
      if (holds(file, (int) at + 4, "eXIf")) {
        return inChunk(file, (int) at + 8);
      }
    }
    return UPRIGHT;
  }

  /** A chunk is its name, its length, and its data padded to an even length. */
  private static int inWebp(byte[] file) {
    ByteBuffer chunks = ByteBuffer.wrap(file).order(ByteOrder.LITTLE_ENDIAN);
    for (long at = 12; at + 8 <= file.length; ) {
      if (holds(file, (int) at, "EXIF")) {
        return inChunk(file, (int) at + 8);
      }
      long length = Integer.toUnsignedLong(chunks.getInt((int) at + 4));
      at += 8 + length + length % 2;
    }
    return UPRIGHT;
  }

  /** Some writers keep the prefix that the data has in a JPEG. */
  private static int inChunk(byte[] file, int start) {
    return inTags(file, start + (holds(file, start, PREFIX) ? PREFIX.length() : 0)).orElse(UPRIGHT);
  }

  private static Optional<Integer> inTags(byte[] bytes, int start) {
    return TiffTags.read(bytes, start)
        .map(tags -> tags.number(TIFF.TAG_ORIENTATION, 0))
        .filter(value -> value >= 1 && value <= 8);
  }

  private static boolean holds(byte[] file, int at, String text) {
    return new String(file, at, text.length(), StandardCharsets.ISO_8859_1).equals(text);
  }
}
