package org.chocosgd.worker.data.text;

import java.util.Objects;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.BatchRange;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.partition.SamplerConfig;

/**
 * Fills batches from a text. A worker's stretch of it is a circle. The rows of a batch start evenly
 * spaced on it, and each step moves them on. So a stretch of any length fills a batch, and no word
 * is left out.
 */
@SuppressWarnings("ArrayRecordComponent") // It is never compared, and boxing would cost memory.
record TextDataset(
    Schema schema,
    String description,
    long totalWords,
    SamplerConfig sampler,
    Share share,
    int[] training,
    int[] test)
    implements Dataset {
  /** The words in a row of a batch: the paper's length of back-propagation. */
  static final int STEPS = 30;

  /**
   * The worker has one of so many equal stretches of the text.
   *
   * @param moving whether the cuts between the stretches move after each pass
   */
  record Share(int index, int count, boolean moving) {}

  @Override
  public long totalRows() {
    return Math.max(1, totalWords / STEPS);
  }

  @Override
  public long localRows() {
    return Math.max(1, training.length / share.count() / STEPS);
  }

  @Override
  public boolean holdsOwnData() {
    return share.count() == 1;
  }

  @Override
  public void fillTraining(BatchRange range, Batch batch) {
    long step = range.step();
    int rows = range.rows();
    long stepsPerPass = ceilDiv(ceilDiv(training.length, share.count()), (long) rows * STEPS);
    long pass = step / stepsPerPass;
    long start = (long) training.length * share.index() / share.count();
    int length = (int) (training.length * (share.index() + 1L) / share.count() - start);
    if (share.moving()) {
      start += SeededRandom.of(sampler.seed(), "text cuts", pass).nextInt(training.length);
    }
    // Each pass starts elsewhere, so that the gradient is not always cut at the same words.
    long first =
        SeededRandom.of(sampler.seed(), "text start", sampler.rank(), pass).nextInt(length);
    first += step % stepsPerPass * STEPS;
    for (int row = 0; row < rows; row++) {
      for (int t = 0; t < STEPS; t++) {
        long place = start + (first + (long) length * row / rows + t) % length;
        put(training, place, batch, row * STEPS + t);
      }
    }
    batch.setRows(rows);
    batch.setContinues(step % stepsPerPass > 0 && !range.resized());
  }

  @Override
  public int testBatches() {
    return (int) ceilDiv(test.length, (long) sampler.batchSize() * STEPS);
  }

  /** Each row reads its own stretch, and every word is predicted exactly once. */
  @Override
  public void fillTest(int index, Batch batch) {
    long rowLength = (long) testBatches() * STEPS;
    long first = (long) Objects.checkIndex(index, testBatches()) * STEPS;
    int rows = (int) ceilDiv(test.length, rowLength);
    for (int row = 0; row < rows; row++) {
      for (int t = 0; t < STEPS; t++) {
        long place = row * rowLength + first + t;
        put(test, place, batch, row * STEPS + t);
        if (place >= test.length) {
          batch.labels()[row * STEPS + t] = Batch.NO_LABEL;
        }
      }
    }
    batch.setRows(rows);
    batch.setContinues(index > 0);
  }

  @Override
  public void close() {
    // The words are on the heap, and no file stays open.
  }

  /** Before a text's first word stands its last, which ends a line. */
  private static void put(int[] words, long place, Batch batch, int slot) {
    batch.features()[slot] = (float) words[Math.floorMod(place - 1, words.length)];
    batch.labels()[slot] = words[Math.floorMod(place, words.length)];
  }

  private static long ceilDiv(long a, long b) {
    return (a + b - 1) / b;
  }
}
