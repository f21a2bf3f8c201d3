package org.chocosgd.worker.data.image;

import com.drew.imaging.ImageProcessingException;
import com.drew.imaging.jpeg.JpegMetadataReader;
import com.drew.imaging.png.PngChunk;
import com.drew.imaging.png.PngChunkReader;
import com.drew.imaging.png.PngChunkType;
import com.drew.imaging.tiff.TiffMetadataReader;
import com.drew.imaging.webp.WebpMetadataReader;
import com.drew.lang.ByteArrayReader;
import com.drew.lang.StreamReader;
import com.drew.metadata.Metadata;
import com.drew.metadata.exif.ExifIFD0Directory;
import com.drew.metadata.exif.ExifReader;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;

/** Finds the tag that says how an image is turned, with metadata-extractor. */
final class ExifOrientation {
  private static final int UPRIGHT = 1;

  /** The library wants this last chunk, though a PNG that lacks it has all its pixels. */
  private static final byte[] PNG_END = HexFormat.of().parseHex("0000000049454e44ae426082");

  private ExifOrientation() {}

  /** From 1 to 8. As in a viewer, damaged metadata leaves the image as stored. */
  static int of(ImageFormat format, byte[] file) {
    try {
      return metadata(format, file).getDirectoriesOfType(ExifIFD0Directory.class).stream()
          .map(tags -> tags.getInteger(ExifIFD0Directory.TAG_ORIENTATION))
          .filter(value -> value != null && value >= 1 && value <= 8)
          .findFirst()
          .orElse(UPRIGHT);
    } catch (IOException | ImageProcessingException | RuntimeException e) {
      return UPRIGHT;
    }
  }

  private static Metadata metadata(ImageFormat format, byte[] file)
      throws IOException, ImageProcessingException {
    return switch (format) {
      case JPEG ->
          JpegMetadataReader.readMetadata(
              new ByteArrayInputStream(file), List.of(new ExifReader()));
      case PNG -> inPng(file);
      case WEBP -> WebpMetadataReader.readMetadata(new ByteArrayInputStream(file));
      case TIFF -> TiffMetadataReader.readMetadata(new ByteArrayReader(file));
      case GIF, BMP -> new Metadata();
    };
  }

  /** The library's reader of whole files would also unpack every comment and colour profile. */
  private static Metadata inPng(byte[] file) throws IOException, ImageProcessingException {
    Metadata found = new Metadata();
    InputStream ended =
        new SequenceInputStream(new ByteArrayInputStream(file), new ByteArrayInputStream(PNG_END));
    for (PngChunk chunk :
        new PngChunkReader().extract(new StreamReader(ended), Set.of(PngChunkType.eXIf))) {
      // Some writers keep the prefix that the data has in a JPEG.
      int start =
          ExifReader.startsWithJpegExifPreamble(chunk.getBytes())
              ? ExifReader.JPEG_SEGMENT_PREAMBLE.length()
              : 0;
      new ExifReader().extract(new ByteArrayReader(chunk.getBytes()), found, start);
    }
    return found;
  }
}
