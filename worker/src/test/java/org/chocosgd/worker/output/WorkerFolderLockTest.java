package org.chocosgd.worker.output;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WorkerFolderLockTest {
  @TempDir Path folder;

  @Test
  void newFoldersAreOpenToTheirUserAlone() throws IOException {
    assertThat(mode(RunFolders.create(folder.resolve("launched")))).isEqualTo("rwx------");
    try (WorkerFolderLock lock = WorkerFolderLock.take(folder.resolve("by-hand"), 0, false)) {
      assertThat(mode(lock.folder().path())).isEqualTo("rwx------");
      assertThat(mode(folder.resolve("by-hand"))).isEqualTo("rwx------");
    }
  }

  @Test
  void aFolderOfTheUsersOwnKeepsItsPermissions() throws IOException {
    Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxr-x---"));
    try (WorkerFolderLock lock = WorkerFolderLock.take(folder, 0, false)) {
      assertThat(mode(folder)).isEqualTo("rwxr-x---");
      assertThat(mode(lock.folder().path())).isEqualTo("rwx------");
    }
  }

  private static String mode(Path path) throws IOException {
    return PosixFilePermissions.toString(Files.getPosixFilePermissions(path));
  }
}
