package org.chocosgd.launcher;

import java.io.File;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.chocosgd.common.DaemonThreads;

/**
 * Keeps a rebuild from deleting the build that this process runs on. {@code scripts/choco} removes
 * the builds that were not touched for a week, and cannot see the processes of another machine that
 * shares the folder.
 */
final class BuildInUse {
  private static final Duration HOURLY = Duration.ofHours(1);

  private BuildInUse() {}

  static void markFromNowOn() {
    String build = System.getenv("CHOCO_BUILD");
    if (build != null) {
      mark(new File(build), HOURLY);
    }
  }

  /** Touches the folder until the thread that it returns is interrupted. */
  static Thread mark(File build, Duration interval) {
    Runnable touches =
        () -> {
          while (!Thread.currentThread().isInterrupted()) {
            LockSupport.parkNanos(interval.toNanos());
            build.setLastModified(System.currentTimeMillis());
          }
        };
    Thread thread = DaemonThreads.named("choco-build-in-use").newThread(touches);
    thread.start();
    return thread;
  }
}
