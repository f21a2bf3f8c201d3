package org.chocosgd.launcher;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BuildInUseTest {
  @Test
  void aRunningProcessKeepsItsBuildFresh(@TempDir Path build) throws Exception {
    Thread marking = BuildInUse.mark(build.toFile(), Duration.ofMillis(1));
    try {
      for (int week = 0; week < 2; week++) {
        Files.setLastModifiedTime(build, FileTime.fromMillis(0));
        Child.eventually(() -> build.toFile().lastModified() > 0);
      }
    } finally {
      marking.interrupt();
      marking.join();
    }
  }
}
