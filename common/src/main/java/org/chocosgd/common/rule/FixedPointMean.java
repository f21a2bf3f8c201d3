package org.chocosgd.common.rule;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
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
  private final Map<Integer, long[]> blocksByLength = new HashMap<>();
  private AdaptiveSum sum;
  private UnaryOperator<double[]> squares;

  FixedPointMean(RuleContext context) {
    this.context = context;

    rewire(context.graph());
  }

  @Override
  public void take(float[] values, Fragment fragment, long step) {
    sum.beginRound();
    List<Tensor> tensors = fragment.in(context.layout()).tensors();
    double[] units = units(values, tensors);
    for (int from = 0; from < fragment.size(); ) {
      long[] integers =
          blocksByLength.computeIfAbsent(Math.min(BLOCK, fragment.size() - from), long[]::new);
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

  private double[] units(float[] values, List<Tensor> tensors) {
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
            graph,
            (double) Integer.BYTES
                * Math.min(BLOCK, context.layout().size() / context.mostFragments()));
    squares = context.sums().ofDoubles(graph);
  }

  @Override
  public int maxMessageLength() {
    return Integer.BYTES * BLOCK;
  }
}
