package org.chocosgd.worker.data.image;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HexFormat;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ExifOrientationTest {
  private static final String TAGS = "4d4d002a00000008000101120003000000010006000000000000";

  @ParameterizedTest
  @CsvSource({"'', 0000000049454e44ae426082", "457869660000, 0000000049454e44ae426082", "'', ''"})
  void aPngIsTurnedWithOrWithoutAPrefixOrItsLastChunk(String prefix, String end) {
    String header = "89504e470d0a1a0a0000000d494844520000000100000001080000000000000000";
    String exif = "%08x65584966%s00000000".formatted((prefix + TAGS).length() / 2, prefix + TAGS);
    assertThat(ExifOrientation.of(ImageFormat.PNG, HexFormat.of().parseHex(header + exif + end)))
        .isEqualTo(6);
  }
}
