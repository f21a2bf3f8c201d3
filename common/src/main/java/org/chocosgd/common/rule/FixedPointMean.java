package org.chocosgd.common.rule;

import java.util.Arrays;
import java.util.List;
import java.util.OptionalDouble;
import java.util.function.UnaryOperator;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.collective.AdaptiveSum;
import org.chocosgd.common.collective.IntegerSum;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Kernels;
import org.chocosgd.common.vector.Tensor;

/**
 * The mean of floats as a masked sum of 32-bit integers. Each tensor has a grid on which no sum can
 * overflow: |Σ v| ≤ √(n·Σ‖v‖²), and the workers first sum those squares. Where they share the noise
 * of differential privacy, only the values' own sum may be read, so the grid follows from a public
 * bound.
 */
final class FixedPointMean implements Mean {
  private static final IntegerSum.Widths WIDTHS = IntegerSum.Widths.all(Integer.SIZE);
  private static final double LEVELS = 1 << 30;

  /** Values in one sum. It bounds the memory beside the model. */
  private static final int BLOCK = 1 << 20;

  private final RuleContext context;
  private final List<Tensor> tensors;
  private final long[] block;
  private final long[] lastBlock;
  private AdaptiveSum sum;
  private UnaryOperator<double[]> squares;

  FixedPointMean(RuleContext context) {
    this.context = context;
    tensors = context.layout().tensors();
    block = new long[context.layout().size() < BLOCK ? 0 : BLOCK];
    lastBlock = new long[context.layout().size() % BLOCK];
    rewire(context.graph());
  }

  @Override
  public void take(float[] values, long step) {
    sum.beginRound();
    double[] units = units(values);
    for (int from = 0; from < values.length; ) {
      long[] integers = values.length - from < BLOCK ? lastBlock : block;
      int to = from + integers.length;
      for (int t = 0; t < units.length; t++) {
        double perUnit = 1 / units[t];
        for (int i = Math.max(from, tensors.get(t).offset()),
                end = Math.min(to, tensors.get(t).end());
            i < end;
            i++) {
          integers[i - from] = (long) Math.rint(values[i] * perUnit);
        }
      }
      sum.sum(integers, WIDTHS, step);
      for (int t = 0; t < units.length; t++) {
        double share = units[t] / sum.workers();
        for (int i = Math.max(from, tensors.get(t).offset()),
                end = Math.min(to, tensors.get(t).end());
            i < end;
            i++) {
          values[i] = (float) (share * (double) integers[i - from]);
        }
      }
      from = to;
    }
  }

  private double[] units(float[] values) {
    double[] units = new double[tensors.size()];
    OptionalDouble bound = context.model().publicBound();
    if (bound.isPresent()) {
      Arrays.fill(units, bound.getAsDouble() / LEVELS);
      return units;
    }
    double[] all =
        squares.apply(
            tensors.stream()
                .mapToDouble(
                    tensor ->
                        Kernels.get().squaredDistance(values, null, tensor.offset(), tensor.end()))
                .toArray());
    if (!Arrays.stream(all).allMatch(square -> square >= 0 && Double.isFinite(square))) {
      throw new DivergedException("a value to send is not finite");
    }
    Arrays.setAll(units, t -> all[t] == 0 ? 1 : Math.sqrt(sum.workers() * all[t]) / LEVELS);
    return units;
  }

  @Override
  public void rewire(Graph graph) {
    sum =
        context.integerSumOn(
            graph, (double) Integer.BYTES * Math.min(BLOCK, context.layout().size()));
    squares = context.sums().ofDoubles(graph);
  }

  @Override
  public int maxMessageLength() {
    return Integer.BYTES * BLOCK;
  }
}
