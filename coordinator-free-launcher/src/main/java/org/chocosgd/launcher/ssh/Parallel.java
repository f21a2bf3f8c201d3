package org.chocosgd.launcher.ssh;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;

/** Waits for many hosts at once, so that the slowest sets the time. */
final class Parallel {
  private static final int AT_ONCE = 64;

  interface HostTask {
    void run(int index) throws IOException;
  }

  private Parallel() {}

  /** Returns, for each index, why its errand failed. */
  static List<Optional<String>> each(int count, HostTask hostTask) {
    ExecutorService threads = Executors.newFixedThreadPool(AT_ONCE);
    try {
      List<CompletableFuture<Optional<String>>> outcomes =
          IntStream.range(0, count)
              .mapToObj(i -> CompletableFuture.supplyAsync(() -> attempt(hostTask, i), threads))
              .toList();
      return outcomes.stream().map(CompletableFuture::join).toList();
    } finally {
      threads.shutdown();
    }
  }

  private static Optional<String> attempt(HostTask hostTask, int index) {
    try {
      hostTask.run(index);
      return Optional.empty();
    } catch (IOException e) {
      return Optional.of(String.valueOf(e.getMessage()));
    }
  }
}
