package org.chocosgd.common.rule;

import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.chocosgd.common.collective.AdaptiveSum;
import org.chocosgd.common.collective.Route;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.rule.Factorisation.Part;
import org.chocosgd.common.state.State;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.common.vector.GramSchmidt;
import org.chocosgd.common.vector.Kernels;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.common.vector.ThinProducts;
import org.chocosgd.common.vector.ThinProducts.Vectors;

/**
 * PowerSGD (Vogels, Karimireddy and Jaggi, 2019): a low-rank mean with error feedback, by one step
 * of a power iteration that goes on from round to round. For each matrix:
 *
 * <pre>
 *   M = values + e                          e, this worker's error memory
 *   U = orthonormalise(mean(round(M·V)))    V = orthonormalise(B), the basis of the round before
 *   R = round(Mᵀ·U);  B = mean(R)
 *   e = M − U·Rᵀ;  result = U·Bᵀ
 * </pre>
 *
 * <p>Its authors sum floats. Here {@code round} is to a shared grid, and the sums are of integers.
 */
final class PowerSgd implements Mean {
  private static final int USUAL_BITS = 8;

  /** About what the Rice code saves of each integer, over single values and their sums. */
  private static final double BITS_SAVED = 1.5;

  /** The rows that stay in the cache while both outer products are written. */
  private static final int BAND = 16;

  static final Algorithm ALGORITHM =
      new Algorithm(
          "powersgd",
          Compressors.ROUNDED_LOW_RANK,
          Trait.ONE_MODEL,
          Trait.ONLY_SUMS,
          Trait.LOCAL_STEPS,
          Trait.SURVIVES_LOSS) {
        @Override
        UpdateRule create(RuleContext context) {
          return new OneModel(context, new PowerSgd(context));
        }

        @Override
        public String defaultTopology() {
          return Topologies.AUTO;
        }

        @Override
        public String defaultCompressor(int modelsRank) {
          return "lowrank:" + modelsRank + ":" + USUAL_BITS;
        }

        @Override
        public Compressor completed(Compressor given) {
          return given.factorBits().isPresent()
              ? given
              : Compressor.parse(given + ":" + USUAL_BITS);
        }

        @Override
        public double vectorsSent(Graph graph, int rank) {
          return fewestBytes(Route.on(graph, rank)).load(rank);
        }

        @Override
        public double mostVectorsSent(Graph graph) {
          return fewestBytes(Route.on(graph, 0)).load();
        }

        @Override
        public double bytesPerVector(Compressor compressor, Layout layout) {
          return bytes(Factorisation.of(layout, compressor.rank().orElseThrow()), compressor);
        }

        @Override
        double roundMs(Graph graph, int parameters, double sendingMs, double delayMs) {
          List<Route> routes = Route.on(graph, 0);
          double perLoad = sendingMs / fewestBytes(routes).load();
          return routes.stream()
              .mapToDouble(route -> perLoad * route.load() + 2 * route.hops() * delayMs)
              .min()
              .orElseThrow();
        }

        private Route fewestBytes(List<Route> routes) {
          return Collections.min(routes, Comparator.comparingDouble(Route::load));
        }
      };

  private final RuleContext context;
  private final Factorisation factors;
  private final ThinProducts products = new ThinProducts();
  private final GramSchmidt gramSchmidt = GramSchmidt.classical();
  private final QuantizedSum leftSum;
  private final QuantizedSum rightSum;
  private final float[] error;
  private final float[] bases;
  private final float[] left;
  private final float[] leftMean;
  private final float[] right;
  private final float[] rightMean;
  private AdaptiveSum sum;

  private PowerSgd(RuleContext context) {
    this.context = context;
    State state = context.state();
    int bits = context.compressor().factorBits().orElse(USUAL_BITS);
    factors = Factorisation.of(context.layout(), context.compressor().rank().orElseThrow());
    leftSum =
        new QuantizedSum(
            "left grid", factors.leftColumns(), bits, context.model().endsWithFlags(), state);
    rightSum = new QuantizedSum("right grid", factors.rightColumns(), bits, false, state);
    error = context.ownVector("error");
    bases = state.identical("bases", new float[rightSum.length()]);
    left = new float[leftSum.length()];
    leftMean = new float[left.length];
    right = new float[bases.length];
    rightMean = new float[bases.length];
    sum = sumOn(context.graph());
  }

  private static double bytes(Factorisation factors, Compressor compressor) {
    return factors.size() * (compressor.factorBits().orElse(USUAL_BITS) - BITS_SAVED) / Byte.SIZE;
  }

  @Override
  public void rewire(Graph graph) {
    sum = sumOn(graph);
  }

  @Override
  public void forgetError() {
    Arrays.fill(error, 0);
  }

  private AdaptiveSum sumOn(Graph graph) {
    return context.integerSumOn(graph, bytes(factors, context.compressor()) / 2);
  }

  @Override
  public void take(float[] values, long step) {
    sum.beginRound();
    SeededRandom shared = SeededRandom.of(context.seed(), "basis", step);
    System.arraycopy(bases, 0, right, 0, bases.length);
    List<Part> parts =
        factors.parts().stream().filter(part -> !context.model().isIdle(part.tensor())).toList();
    List<Part> idle =
        factors.parts().stream()
            .filter(part -> context.model().isIdle(part.tensor()) && !part.whole())
            .toList();
    if (parts.size() < factors.parts().size()) {
      Arrays.fill(left, 0);
    }
    idle.forEach(part -> Arrays.fill(right, part.rightOffset(), rightEnd(part), 0));
    parts.forEach(part -> findLeft(part, values, shared));
    leftSum.take(left, leftMean, sum, step);
    parts.stream().filter(part -> !part.whole()).forEach(part -> findRight(part, values, shared));
    rightSum.take(right, rightMean, sum, step);
    leftSum.commit();
    rightSum.commit();
    idle.forEach(
        part ->
            System.arraycopy(
                bases,
                part.rightOffset(),
                rightMean,
                part.rightOffset(),
                rightEnd(part) - part.rightOffset()));
    System.arraycopy(rightMean, 0, bases, 0, bases.length);
    parts.forEach(part -> split(part, values));
  }

  private int rightEnd(Part part) {
    return part.rightOffset() + factors.rank() * part.tensor().columns();
  }

  private void findLeft(Part part, float[] values, SeededRandom shared) {
    Tensor tensor = part.tensor();
    Kernels.get().addScaled(1, error, values, tensor.offset(), tensor.end());
    if (part.whole()) {
      System.arraycopy(values, tensor.offset(), left, part.leftOffset(), tensor.size());
    } else {
      gramSchmidt.orthonormalise(factors.right(part, right), shared);
      products.multiply(values, tensor, factors.right(part, right), factors.left(part, left));
    }
  }

  private void findRight(Part part, float[] values, SeededRandom shared) {
    Vectors u = factors.left(part, leftMean);
    gramSchmidt.orthonormalise(u, shared);
    products.multiplyTransposed(values, part.tensor(), u, factors.right(part, right));
  }

  /** Moves what was not sent of M into the error memory, and puts the mean in its place. */
  private void split(Part part, float[] values) {
    Tensor tensor = part.tensor();
    if (part.whole()) {
      System.arraycopy(values, tensor.offset(), error, tensor.offset(), tensor.size());
      Kernels.get().addScaled(-1, left, part.leftOffset(), error, tensor.offset(), tensor.size());
      System.arraycopy(leftMean, part.leftOffset(), values, tensor.offset(), tensor.size());
      return;
    }
    Vectors u = factors.left(part, leftMean);
    for (int row = 0; row < tensor.rows(); row += BAND) {
      int end = Math.min(row + BAND, tensor.rows());
      int from = tensor.offset() + row * tensor.columns();
      int to = tensor.offset() + end * tensor.columns();
      System.arraycopy(values, from, error, from, to - from);
      products.addOuter(-1, u, factors.right(part, right), error, tensor, row, end);
      Arrays.fill(values, from, to, 0);
      products.addOuter(1, u, factors.right(part, rightMean), values, tensor, row, end);
    }
  }

  @Override
  public int maxMessageLength() {
    return Math.max(leftSum.maxMessageLength(), rightSum.maxMessageLength());
  }
}
