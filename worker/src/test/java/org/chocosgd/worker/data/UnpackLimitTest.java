package org.chocosgd.worker.data;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.OptionalInt;
import java.util.zip.GZIPOutputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.source.DataSources;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Small files that unpack to far more, through every reader that unpacks. */
class UnpackLimitTest {
  @TempDir Path folder;

  private Path pack(String name, byte[] start, byte[] repeated) throws IOException {
    Path file = folder.resolve(name);
    try (OutputStream out =
        new BufferedOutputStream(new GZIPOutputStream(Files.newOutputStream(file)), 1 << 16)) {
      out.write(start);
      for (int written = 0; written < 40 << 20; written += repeated.length) {
        out.write(repeated);
      }
    }
    return file;
  }

  private static byte[] ascii(String text) {
    return text.getBytes(StandardCharsets.US_ASCII);
  }

  private static void assertRefused(Path data, boolean text, String message) {
    DataConfig config =
        new DataConfig(
            data.toString(),
            null,
            null,
            true,
            null,
            1,
            null,
            null,
            text ? TaskKind.LANGUAGE : null,
            false,
            Sites.NO_TABLE_FLAGS,
            true);
    assertThatThrownBy(() -> DataSources.preview(config, 1, 0, OptionalInt.empty(), notice -> {}))
        .isInstanceOf(BadInputException.class)
        .message()
        .contains(message)
        .hasLineCount(1);
  }

  private static void assertRefused(Path data, boolean text) {
    assertRefused(data, text, "unpacks to over 200 times its size");
  }

  @Test
  void aTable() throws IOException {
    assertRefused(
        pack("rows.csv.gz", ascii("a,y\n"), ascii("1" + " ".repeat(20_000) + ",0\n")), false);
    assertRefused(pack("blank.csv.gz", ascii(""), ascii("\n".repeat(1000))), false);
  }

  @Test
  void aText() throws IOException {
    assertRefused(pack("words.txt.gz", ascii("a"), ascii(" ".repeat(1000))), true);
  }

  @Test
  void idxFiles() throws IOException {
    Path images =
        pack(
            "a-images-idx3-ubyte.gz",
            ByteBuffer.allocate(16).putInt(0x803).putInt(3).putInt(4000).putInt(4000).array(),
            new byte[1000]);
    Path labels =
        Files.write(
            folder.resolve("a-labels-idx1-ubyte"),
            ByteBuffer.allocate(11).putInt(0x801).putInt(3).array());
    assertRefused(images, false);
    Files.delete(labels);
    pack(
        "a-labels-idx1-ubyte.gz",
        ByteBuffer.allocate(8).putInt(0x801).putInt(Integer.MAX_VALUE).array(),
        new byte[1000]);
    assertRefused(images, false, "a-labels-idx1-ubyte.gz unpacks to over");
  }

  @ParameterizedTest
  @ValueSource(strings = {"data_batch_5.bin", "padding"})
  void aTar(String entry) throws IOException {
    TarArchiveEntry huge = new TarArchiveEntry(entry);
    huge.setSize(3073L << 21);
    byte[] header = new byte[512];
    huge.writeEntryHeader(header);
    assertRefused(pack("cifar-10-binary.tar.gz", header, new byte[1000]), false);
  }
}
