package org.chocosgd.common.rule;

import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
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
          return new OneModel(context, mean(context));
        }

        @Override
        Mean mean(RuleContext context) {
          return new PowerSgd(context);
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
        public double roundMs(Graph graph, int parameters, double sendingMs, double delayMs) {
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
  private final Factorisation whole;
  private final int bits;
  private final ThinProducts products = new ThinProducts();
  private final GramSchmidt gramSchmidt = GramSchmidt.classical();
  private final float[] leftGrid;
  private final float[] rightGrid;
  private final float[] error;
  private final float[] bases;
  private final Map<Fragment, Round> rounds = new HashMap<>();
  private AdaptiveSum sum;

  private PowerSgd(RuleContext context) {
    this.context = context;
    State state = context.state();
    bits = context.compressor().factorBits().orElse(USUAL_BITS);
    whole = Factorisation.of(context.layout(), context.compressor().rank().orElseThrow());
    leftGrid = state.identical("left grid", new float[whole.leftColumns().length]);
    rightGrid = state.identical("right grid", new float[whole.rightColumns().length]);
    error = context.ownVector("error");
    bases = state.identical("bases", new float[whole.rightLength()]);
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
    return context.integerSumOn(
        graph, bytes(whole, context.compressor()) / 2 / context.mostFragments());
  }

  @Override
  public void take(float[] values, Fragment fragment, long step) {
    sum.beginRound();
    rounds.computeIfAbsent(fragment, Round::new).take(values, step);
  }

  @Override
  public int maxMessageLength() {
    return Math.max(
        QuantizedSum.maxMessageLength(whole.leftLength(), leftGrid.length, bits),
        QuantizedSum.maxMessageLength(bases.length, rightGrid.length, bits));
  }

  /** The factors of one fragment. What outlasts a round is in the vectors of the whole model. */
  private final class Round {
    private final Factorisation factors;
    private final int firstWeight;
    private final int firstBasis;
    private final QuantizedSum leftSum;
    private final QuantizedSum rightSum;
    private final float[] left;
    private final float[] leftMean;
    private final float[] right;
    private final float[] rightMean;

    Round(Fragment fragment) {
      factors = Factorisation.of(fragment.in(context.layout()), whole.rank());
      Factorisation before = whole.before(fragment.first());
      firstWeight = fragment.offset();
      firstBasis = before.rightLength();
      boolean flags = context.averagesGradients() && context.model().endsWithFlags();
      leftSum =
          new QuantizedSum(
              factors.leftColumns(), bits, flags, leftGrid, before.leftColumns().length);
      rightSum =
          new QuantizedSum(
              factors.rightColumns(), bits, false, rightGrid, before.rightColumns().length);
      left = new float[leftSum.length()];
      leftMean = new float[left.length];
      right = new float[rightSum.length()];
      rightMean = new float[right.length];
    }

    void take(float[] values, long step) {
      SeededRandom shared = SeededRandom.of(context.seed(), "basis", step);
      System.arraycopy(bases, firstBasis, right, 0, right.length);
      for (Part part : factors.parts()) {
        if (isIdle(part)) {
          sendNothing(part);
        } else {
          findLeft(part, values, shared);
        }
      }
      leftSum.take(left, leftMean, sum, step);
      for (Part part : factors.parts()) {
        if (!isIdle(part) && !part.whole()) {
          findRight(part, values, shared);
        }
      }
      rightSum.take(right, rightMean, sum, step);
      leftSum.commit();
      rightSum.commit();
      for (Part part : factors.parts()) {
        if (!isIdle(part)) {
          split(part, values);
        }
      }
    }

    private boolean isIdle(Part part) {
      return context.averagesGradients() && context.model().isIdle(part.tensor());
    }

    private void sendNothing(Part part) {
      Tensor tensor = part.tensor();
      int leftLength = part.whole() ? tensor.size() : factors.rank() * tensor.rows();
      Arrays.fill(left, part.leftOffset(), part.leftOffset() + leftLength, 0);
      Arrays.fill(right, part.rightOffset(), part.rightOffset() + rightLength(part), 0);
    }

    private int rightLength(Part part) {
      return part.whole() ? 0 : factors.rank() * part.tensor().columns();
    }

    private void findLeft(Part part, float[] values, SeededRandom shared) {
      Tensor tensor = part.tensor();
      Kernels.get()
          .addScaled(
              1, error, firstWeight + tensor.offset(), values, tensor.offset(), tensor.size());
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
      Tensor kept =
          new Tensor(tensor.name(), firstWeight + tensor.offset(), tensor.rows(), tensor.columns());
      if (part.whole()) {
        System.arraycopy(values, tensor.offset(), error, kept.offset(), tensor.size());
        Kernels.get().addScaled(-1, left, part.leftOffset(), error, kept.offset(), tensor.size());
        System.arraycopy(leftMean, part.leftOffset(), values, tensor.offset(), tensor.size());
        return;
      }
      System.arraycopy(
          rightMean, part.rightOffset(), bases, firstBasis + part.rightOffset(), rightLength(part));
      Vectors u = factors.left(part, leftMean);
      for (int row = 0; row < tensor.rows(); row += BAND) {
        int end = Math.min(row + BAND, tensor.rows());
        int from = tensor.offset() + row * tensor.columns();
        int to = tensor.offset() + end * tensor.columns();
        System.arraycopy(values, from, error, firstWeight + from, to - from);
        products.addOuter(-1, u, factors.right(part, right), error, kept, row, end);
        Arrays.fill(values, from, to, 0);
        products.addOuter(1, u, factors.right(part, rightMean), values, tensor, row, end);
      }
    }
  }
}
