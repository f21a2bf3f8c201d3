package org.chocosgd.worker.learner.network;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.BatchRange;
import org.chocosgd.worker.data.Dataset;

/** Fills the next step's batch on a thread of its own while the caller works on this one. */
final class BatchPrefetcher implements AutoCloseable {
  private final Dataset data;
  private final long steps;
  private final Batch[] batches;
  private final ExecutorService thread =
      Executors.newSingleThreadExecutor(DaemonThreads.named("choco-batches"));
  private CompletableFuture<Long> filled = CompletableFuture.completedFuture(-1L);

  /** The first range with the present number of rows. */
  private BatchRange origin;

  private int batchesAhead;

  BatchPrefetcher(Dataset data, int rows, int capacity, long steps) {
    this.data = data;
    this.steps = steps;
    batches = new Batch[] {data.newBatch(capacity), data.newBatch(capacity)};
    origin = BatchRange.of(0, rows);
  }

  int rows() {
    return origin.rows();
  }

  /** From this step on, a batch has so many rows. None is skipped or repeated for that. */
  void resize(long step, int rows) {
    settle();
    filled = CompletableFuture.completedFuture(-1L);
    origin = new BatchRange(step, rangeOf(step).first(), rows, true);
  }

  /** From now on, each step gets the rows that would have come so many batches later. */
  void readAhead(int count) {
    settle();
    filled = CompletableFuture.completedFuture(-1L);
    batchesAhead = count;
  }

  /** A worker that lost to a larger side may go back to a step before the origin. */
  private BatchRange rangeOf(long step) {
    long later = step - origin.step();
    return later == 0
        ? origin
        : later < 0
            ? BatchRange.of(step, rows())
            : new BatchRange(step, origin.first() + later * rows(), rows(), false);
  }

  /** The result is valid until the next call. Steps may come in any order. */
  Batch take(long step) {
    if (settle() != step) {
      // This also repeats a fill that failed, so that its fault meets the thread that can report
      // it.
      fill(step);
    }
    filled =
        step + 1 < steps
            ? CompletableFuture.supplyAsync(() -> fill(step + 1), thread)
            : CompletableFuture.completedFuture(-1L);
    return batchOf(step);
  }

  /** Waits until no other thread uses the data. Returns the step that is ready, or −1. */
  long settle() {
    return filled.exceptionally(fault -> -1L).join();
  }

  private long fill(long step) {
    BatchRange range = rangeOf(step);
    data.fillTraining(
        new BatchRange(
            step,
            range.first() + (long) batchesAhead * range.rows(),
            range.rows(),
            range.resized()),
        batchOf(step));
    return step;
  }

  private Batch batchOf(long step) {
    return batches[(int) (step & 1)];
  }

  @Override
  public void close() {
    settle();
    thread.shutdown();
  }
}
