package org.chocosgd.launcher.run;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FileFollowerTest {
  @Test
  void aFileThatStartsAnewIsReadFromItsStart(@TempDir Path folder) throws Exception {
    Path file = Files.writeString(folder.resolve("log.txt"), "a long first line\nhalf");
    FileFollower follower = new FileFollower(file);
    assertThat(follower.newLines()).containsExactly("a long first line");

    Files.writeString(file, "new\n");

    assertThat(follower.newLines()).containsExactly("new");
  }
}
