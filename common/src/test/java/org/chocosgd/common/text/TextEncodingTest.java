package org.chocosgd.common.text;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HexFormat;
import org.chocosgd.common.BadInputException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TextEncodingTest {
  private static final Charset WINDOWS = Charset.forName("windows-1252");
  private static final String PLAIN = "41,0.25,Basel,yes\r\n";

  @TempDir Path folder;

  private String read(byte[] bytes) throws IOException {
    return TextFile.read(Files.write(folder.resolve("t.txt"), bytes));
  }

  @ParameterizedTest
  @CsvSource({
    "UTF-8, false",
    "UTF-8, true",
    "UTF-16LE, true",
    "UTF-16BE, true",
    "UTF-32LE, true",
    "UTF-32BE, true",
    "windows-1252, false"
  })
  void oneAccentFarIntoAFileIsReadRight(String charset, boolean marked) throws IOException {
    String text = PLAIN.repeat(20_000) + "52,0.5,Zürich,no\r\n";
    assertThat(read(((marked ? "\uFEFF" : "") + text).getBytes(charset))).isEqualTo(text);
  }

  @Test
  void validUtf8IsNeverTakenForAnythingElse() throws IOException {
    for (char letter = 0xA0; letter < 0x3100; letter += letter < 0x500 ? (char) 1 : (char) 13) {
      for (int rows = 1; rows <= 3; rows++) {
        byte[] bytes = ("1,a" + letter + "b\n").repeat(rows).getBytes(UTF_8);
        assertThat(TextEncoding.of(folder, new ByteArrayInputStream(bytes)).charset())
            .isEqualTo(UTF_8);
      }
    }
  }

  /** The detector takes these for Chinese or Japanese, or has no answer. */
  @ParameterizedTest
  @ValueSource(strings = {"£5", "±2", "O’Brien", "Großmann"})
  void windows1252IsReadRightOrRefused(String cell) throws IOException {
    String text = PLAIN.repeat(30) + ("1,2," + cell + ",no\r\n").repeat(20);
    try {
      assertThat(read(text.getBytes(WINDOWS))).isEqualTo(text);
    } catch (BadInputException refused) {
      assertThat(refused).hasMessageContainingAll("line 31: not UTF-8", "as UTF-8");
    }
  }

  @ParameterizedTest
  @CsvSource({"UTF-8, windows-1252", "windows-1252, UTF-8"})
  void filesOfTwoEncodingsThatWereJoinedAreRefused(String first, String second) throws IOException {
    for (int rows : new int[] {1, 1000}) {
      String text = "52,0.5,Zürich,no\n".repeat(rows);
      Path file = Files.write(folder.resolve("t.txt"), text.getBytes(first));
      Files.write(file, text.getBytes(second), StandardOpenOption.APPEND);
      assertThatThrownBy(() -> TextFile.read(file))
          .hasMessageContainingAll("t.txt, line ", "save the whole file as UTF-8");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "6100e9000a00, line 1: a zero byte",
    "0061000a, UTF-16 without its mark",
    "efbbbf610d620d0a63ff, line 3: not UTF-8",
    "fffe610062, line 1: not UTF-16LE"
  })
  void whatIsNoTextIsRefusedWithItsLine(String hex, String message) {
    assertThatThrownBy(() -> read(HexFormat.of().parseHex(hex)))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(message);
  }

  @Test
  void onlyWindows1252GetsANotice() {
    assertThat(new TextEncoding(Path.of("t.csv"), WINDOWS).notice())
        .contains("t.csv is not UTF-8, and is read as Windows-1252");
    assertThat(new TextEncoding(Path.of("t.csv"), UTF_8).notice()).isEmpty();
  }
}
