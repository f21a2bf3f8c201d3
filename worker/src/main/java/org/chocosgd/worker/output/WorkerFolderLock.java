package org.chocosgd.worker.output;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.chocosgd.common.BadInputException;

/**
 * A worker's lock on its folder, taken on the pid file, which ends with the process. A folder in
 * which nothing was trained may be taken again, so that a mistyped start can simply be repeated.
 */
public final class WorkerFolderLock implements AutoCloseable {
  private final WorkerFolder folder;
  private final FileChannel pid;

  private WorkerFolderLock(WorkerFolder folder, FileChannel pid) {
    this.folder = folder;
    this.pid = pid;
  }

  public static WorkerFolderLock take(Path run, int rank, boolean resume) {
    WorkerFolder folder = WorkerFolder.of(run, rank);
    for (Path file : List.of(folder.metrics(), folder.model(), folder.checkpoints())) {
      if (!resume && Files.exists(file)) {
        throw RunFolders.taken(folder.path(), file.getFileName().toString());
      }
    }
    try {
      RunFolders.makePrivate(folder.path());
      FileChannel pid =
          FileChannel.open(folder.pid(), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
      if (!lock(pid)) {
        pid.close();
        throw new BadInputException(
            "the worker of "
                + folder.path()
                + " is running; let it finish, stop it first, or choose another --out");
      }
      String line = ProcessHandle.current().pid() + "\n";
      pid.truncate(0).write(ByteBuffer.wrap(line.getBytes(StandardCharsets.US_ASCII)));
      return new WorkerFolderLock(folder, pid);
    } catch (IOException e) {
      throw RunFolders.unusable(folder.path(), e);
    }
  }

  /** Returns false if another process holds the file. */
  public static boolean lock(FileChannel file) {
    try {
      return file.tryLock() != null;
    } catch (IOException e) {
      // Some cluster file systems have no locks. That is no reason to refuse the run.
      return true;
    }
  }

  /** Call it once the run is sure to start, so that a refusal leaves the folder as it was. */
  public void begin() {
    try {
      folder.forgetEnding();
    } catch (IOException e) {
      throw RunFolders.unusable(folder.path(), e);
    }
  }

  public WorkerFolder folder() {
    return folder;
  }

  @Override
  public void close() {
    try {
      pid.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
