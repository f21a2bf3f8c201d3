package org.chocosgd.api;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs work on a thread of its own, and returns when all threads that it began have ended. OpenMP's
 * pool and limit, and ND4J's workspaces, belong to that thread and go with it.
 */
final class WorkerThread {
  /** The last, Netty's shared executor, ends after a second without work. */
  private static final long PATIENCE_MILLIS = 5000;

  private final CompletableFuture<ChocoException> stopWanted = new CompletableFuture<>();
  private final CompletableFuture<Runnable> stopper = new CompletableFuture<>();

  /** Says how to stop the work. */
  void onStop(Runnable action) {
    stopper.complete(action);
  }

  /** Ends the work, so that {@link #call} throws this. Any thread may call it. */
  void stop(ChocoException reason) {
    stopWanted.complete(reason);
  }

  boolean isStopping() {
    return stopWanted.isDone();
  }

  <T> T call(Supplier<T> work) throws ExecutionException {
    ThreadGroup group = new ThreadGroup("choco");
    CompletableFuture<T> result =
        CompletableFuture.supplyAsync(
            work, task -> new Thread(group, task, "choco-worker").start());
    CompletableFuture<@Nullable T> ended = result.exceptionally(fault -> null);
    boolean interrupted = false;
    try {
      CompletableFuture.anyOf(ended, stopWanted).get();
    } catch (InterruptedException e) {
      interrupted = true;
      stop(new ChocoException("training was interrupted", e));
    }
    if (isStopping()) {
      CompletableFuture.anyOf(ended, stopper).join();
      stopper.getNow(() -> {}).run();
    }
    ended.join();
    if (!awaitThreads(group) || interrupted) {
      Thread.currentThread().interrupt();
    }
    if (isStopping()) {
      throw stopWanted.join();
    }
    try {
      return result.join();
    } catch (CompletionException e) {
      throw new ExecutionException(e.getCause());
    }
  }

  /**
   * Returns false if interrupted. Threads that the program's own iterator began are not ours to
   * await.
   */
  private static boolean awaitThreads(ThreadGroup group) {
    try {
      for (Thread thread : Thread.getAllStackTraces().keySet()) {
        String name = thread.getName();
        if ((name.startsWith("choco-") && group.equals(thread.getThreadGroup()))
            || name.startsWith("globalEventExecutor")) {
          thread.join(PATIENCE_MILLIS);
        }
      }
      return true;
    } catch (InterruptedException e) {
      return false;
    }
  }
}
