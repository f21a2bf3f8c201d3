package org.chocosgd.worker.data.image;

import java.util.HexFormat;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The kinds of image file that can be decoded, by their first bytes. */
enum ImageFormat {
  JPEG("ffd8"),
  PNG("89504e47"),
  GIF("47494638"),
  BMP("424d"),
  /** With BigTIFF. */
  TIFF("49492[ab]00|4d4d002[ab]"),
  WEBP("52494646.{8}57454250");

  static final int SIGNATURE_BYTES = 12;

  @SuppressWarnings("ImmutableEnumChecker") // A Pattern is immutable.
  private final Pattern signature;

  ImageFormat(String hex) {
    signature = Pattern.compile(hex);
  }

  static Optional<ImageFormat> of(byte[] file) {
    String start = HexFormat.of().formatHex(file, 0, Math.min(file.length, SIGNATURE_BYTES));
    return Stream.of(values())
        .filter(format -> format.signature.matcher(start).lookingAt())
        .findFirst();
  }
}
