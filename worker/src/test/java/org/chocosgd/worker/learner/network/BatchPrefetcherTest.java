package org.chocosgd.worker.learner.network;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.BatchRange;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.junit.jupiter.api.Test;

class BatchPrefetcherTest {
  private static final long BROKEN_STEP = 7;

  private final BlockingQueue<Long> filled = new LinkedBlockingQueue<>();

  @Test
  void fillsTheNextBatchUnaskedAndLeavesThisOneAlone() throws Exception {
    try (BatchPrefetcher feed = new BatchPrefetcher(new Counting(), 1, 1, 3)) {
      Batch first = feed.take(0);
      assertThat(List.of(filled.take(), filled.take())).containsExactly(0L, 1L);
      assertThat(first.features()).containsExactly(0);
      assertThat(feed.take(1).features()).containsExactly(1);
      assertThat(feed.take(2).features()).containsExactly(2);
    }
    assertThat(filled).containsExactly(2L);
  }

  @Test
  void servesStepsOutOfOrder() {
    try (BatchPrefetcher feed = new BatchPrefetcher(new Counting(), 1, 1, 6)) {
      for (long step : new long[] {4, 0, 0, 3, 5, 1}) {
        assertThat(feed.take(step).features()).containsExactly((float) step);
      }
    }
  }

  @Test
  void reportsAFaultAtItsOwnStep() {
    try (BatchPrefetcher feed = new BatchPrefetcher(new Counting(), 1, 1, 10)) {
      assertThat(feed.take(BROKEN_STEP - 1).features()).containsExactly(BROKEN_STEP - 1f);
      assertThatThrownBy(() -> feed.take(BROKEN_STEP)).isInstanceOf(BadInputException.class);
    }
  }

  @Test
  void aNewSizeSkipsNoRowAndRepeatsNone() {
    try (BatchPrefetcher feed = new BatchPrefetcher(new Counting(), 4, 8, 6)) {
      feed.take(1);
      feed.resize(2, 7);
      assertThat(feed.take(2).labels()[0]).isEqualTo(8);
      assertThat(feed.take(3)).matches(batch -> batch.labels()[0] == 15 && batch.rows() == 7);
    }
  }

  /** Each batch holds its step. */
  private final class Counting implements Dataset {
    @Override
    public Schema schema() {
      return new Schema(new Shape.Features(1), List.of(), List.of(), "", List.of(), List.of());
    }

    @Override
    public String description() {
      return "";
    }

    @Override
    public long totalRows() {
      return 1;
    }

    @Override
    public void fillTraining(BatchRange range, Batch batch) {
      long step = range.step();
      batch.labels()[0] = (int) range.first();
      batch.setRows(range.rows());
      if (step == BROKEN_STEP) {
        throw new BadInputException("unreadable");
      }
      batch.features()[0] = (float) step;
      filled.add(step);
    }

    @Override
    public int testBatches() {
      return 0;
    }

    @Override
    public void fillTest(int index, Batch batch) {
      throw new IndexOutOfBoundsException(index);
    }

    @Override
    public void close() {}
  }
}
