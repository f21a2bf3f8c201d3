package org.chocosgd.launcher.run;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.output.RunFolders;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerFolderLock;

/** A launcher's lock on a run's folder, which ends with the process. */
public final class RunFolderLock implements AutoCloseable {
  /** The workers of a killed launcher write a last checkpoint, and are gone within this time. */
  private static final Duration TIME_TO_LEAVE = Duration.ofSeconds(10);

  private static final Duration POLL = Duration.ofMillis(100);

  private final RunFolder run;
  private final FileChannel lock;

  private RunFolderLock(RunFolder run, FileChannel lock) {
    this.run = run;
    this.lock = lock;
  }

  /**
   * Takes the folder for this launcher alone.
   *
   * @throws BadInputException if another launcher has the folder
   */
  public static RunFolderLock take(RunFolder run) {
    try {
      RunFolders.makePrivate(run.path());
      FileChannel lock =
          FileChannel.open(run.lock(), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
      if (!WorkerFolderLock.lock(lock)) {
        lock.close();
        throw new BadInputException(
            "another launcher is running in " + run.path() + "; let it finish, or stop it first");
      }
      return new RunFolderLock(run, lock);
    } catch (IOException e) {
      throw RunFolders.unusable(run.path(), e);
    }
  }

  public RunFolder run() {
    return run;
  }

  /** The summary of a run that has nothing left to do. */
  public Optional<Summary> finished() {
    return Summary.read(run.summary())
        .filter(summary -> summary.status().hasModel())
        .filter(summary -> Files.exists(run.model()));
  }

  /** Waits for the workers of an earlier launcher to leave, and withdraws its summary. */
  public void reopen() {
    long start = System.nanoTime();
    try {
      for (int rank = 0; rank < run.workers(); rank++) {
        Path pid = run.worker(rank).pid();
        while (isHeld(pid)) {
          if (System.nanoTime() - start > TIME_TO_LEAVE.toNanos()) {
            throw new BadInputException(
                "worker %d of %s is still running, as process %s; end it first"
                    .formatted(rank, run.path(), Files.readString(pid).strip()));
          }
          LockSupport.parkNanos(POLL.toNanos());
        }
      }
      Files.deleteIfExists(run.summary());
    } catch (IOException e) {
      throw RunFolders.unusable(run.path(), e);
    }
  }

  private static boolean isHeld(Path file) throws IOException {
    if (!Files.exists(file)) {
      return false;
    }
    try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
      return !WorkerFolderLock.lock(channel);
    }
  }

  @Override
  public void close() {
    try {
      lock.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
