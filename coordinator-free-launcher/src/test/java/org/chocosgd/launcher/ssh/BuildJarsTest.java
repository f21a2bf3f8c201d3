package org.chocosgd.launcher.ssh;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import org.chocosgd.common.BadInputException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BuildJarsTest {
  @Test
  void aFolderOfDataOnTheClassPathIsNotSent(@TempDir Path folder) throws IOException {
    try (RandomAccessFile sparse = new RandomAccessFile(folder.resolve("data").toFile(), "rw")) {
      sparse.setLength(3L << 30);
    }
    assertThatThrownBy(() -> BuildJars.of(folder.toString()))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("over 2.0 GB");
  }
}
