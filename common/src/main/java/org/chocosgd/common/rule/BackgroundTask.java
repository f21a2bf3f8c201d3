package org.chocosgd.common.rule;

import java.util.concurrent.Executor;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.time.Clock;
import org.jspecify.annotations.Nullable;

/** Work on another thread. The wait for it goes through a {@link Clock}, as a simulation needs. */
final class BackgroundTask {
  private final Clock clock;
  private boolean ended;
  private @Nullable Throwable failure;

  BackgroundTask(Executor thread, Clock clock, Runnable work) {
    this.clock = clock;
    thread.execute(() -> run(work));
  }

  private void run(Runnable work) {
    Throwable thrown = null;
    try {
      work.run();
    } catch (RuntimeException | Error e) {
      thrown = e;
    }
    synchronized (this) {
      failure = thrown;
      ended = true;
      clock.signalAll(this);
    }
  }

  /** Waits for its end, and throws what it has thrown. */
  synchronized void await() {
    try {
      while (!ended) {
        clock.await(this, Long.MAX_VALUE);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new RunFailedException("the training thread was interrupted", e);
    }
    if (failure instanceof Error error) {
      throw error;
    } else if (failure instanceof RuntimeException exception) {
      throw exception;
    }
  }
}
