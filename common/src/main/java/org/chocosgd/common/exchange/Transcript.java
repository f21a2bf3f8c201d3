package org.chocosgd.common.exchange;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BinaryOperator;
import java.util.function.Function;
import org.chocosgd.common.RunFailedException;
import org.jspecify.annotations.Nullable;

/**
 * An agreement that keeps its results. A worker that comes later, or back from a checkpoint, reads
 * them in place of asking the others again.
 */
public final class Transcript implements Agreement {
  private final @Nullable Agreement live;
  private final List<byte[]> results;
  private final boolean masked;
  private int calls;

  private Transcript(@Nullable Agreement live, List<byte[]> results, boolean masked) {
    this.masked = masked;
    this.live = live;
    this.results = new ArrayList<>(results);
  }

  public static Transcript recording(Agreement live) {
    return new Transcript(live, List.of(), live.masksSums());
  }

  public static Transcript replaying(List<byte[]> results) {
    return replaying(results, false);
  }

  /** The sums count as masked if they were when it was recorded. */
  public static Transcript replaying(List<byte[]> results, boolean masked) {
    return new Transcript(null, results, masked);
  }

  @Override
  public byte[] combine(byte[] own, BinaryOperator<byte[]> merge) {
    return next(all -> all.combine(own, merge));
  }

  @Override
  public double[] sum(double... own) {
    return DoubleSum.decode(next(all -> DoubleSum.encode(all.sum(own))), own.length);
  }

  @Override
  public boolean masksSums() {
    return masked;
  }

  private byte[] next(Function<Agreement, byte[]> call) {
    if (live != null) {
      results.add(call.apply(live));
    } else if (calls == results.size()) {
      throw new RunFailedException(
          "this worker's data are not of the kind that the run began with");
    }
    return results.get(calls++);
  }

  public List<byte[]> results() {
    return List.copyOf(results);
  }
}
