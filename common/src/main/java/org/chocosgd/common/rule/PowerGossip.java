package org.chocosgd.common.rule;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.OptionalDouble;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.exchange.Floats;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Layout;
import org.jspecify.annotations.Nullable;

/**
 * PowerGossip (Vogels, Karimireddy and Jaggi, 2020): half a power iteration in each round, on the
 * difference along each edge. X is a weight matrix, transposed in every other round.
 *
 * <pre>
 *   U = orthonormalise(B);  swap X_i·U for X_j·U    ┐ while the gradient
 *   B = X_i·U − X_j·U, with i the lower rank        ┘ at x is computed
 *   x −= lr·direction
 *   X_i −= γ·Σ_j w_ij (X_i·U − X_j·U)·Uᵀ
 * </pre>
 *
 * <p>Its authors gossip after the SGD step. Overlapping the two hides the time on the link. The two
 * sketches of a matrix differ in length, so half of a worker's edges start with the transposed one:
 * otherwise the link would idle in one round, and the processor in the next.
 */
final class PowerGossip implements UpdateRule {
  private static final double AUTO_GAMMA = 1;

  private static final String BASES = "bases with ";

  static final Algorithm ALGORITHM =
      new Algorithm(
          "powergossip",
          Compressors.LOW_RANK,
          Trait.OVERLAPS,
          Trait.SURVIVES_LOSS,
          Trait.LOCAL_STEPS) {
        @Override
        UpdateRule create(RuleContext context) {
          return new PowerGossip(context);
        }

        @Override
        public OptionalDouble gamma(@Nullable Double given, Compressor compressor, int size) {
          return OptionalDouble.of(Objects.requireNonNullElse(given, AUTO_GAMMA));
        }

        @Override
        public double bytesPerVector(Compressor compressor, Layout layout) {
          Sketch sketch = new Sketch(layout, compressor.rank().orElseThrow());
          return Float.BYTES * ((double) sketch.length(false) + sketch.length(true)) / 2;
        }
      };

  private final RuleContext context;
  private final float[] x;
  private final Transport transport;
  private final float gamma;
  private final Sketch sketch;
  private final List<Edge> edges = new ArrayList<>();

  private final Message out = new Message();

  /**
   * @param phase 1 if the edge starts with the transposed sketch, else 0
   * @param bases B for each matrix; zero at first, for which both ends draw the same U
   * @param directions U for each matrix
   * @param sketched this end's sketch, and after the exchange its lead over the other end's
   * @param theirs the other end's sketch
   */
  @SuppressWarnings("ArrayRecordComponent")
  private record Edge(
      int peer,
      float weight,
      int phase,
      float[] bases,
      float[] directions,
      float[] sketched,
      float[] theirs) {
    boolean isTransposed(long round) {
      return (round + phase) % 2 == 1;
    }
  }

  private PowerGossip(RuleContext context) {
    this.context = context;
    x = context.parameters();
    transport = context.transport();
    gamma = Objects.requireNonNullElse(context.gamma(), AUTO_GAMMA).floatValue();
    sketch = new Sketch(context.layout(), context.compressor().rank().orElseThrow());

    rewire(context.graph());
  }

  @Override
  public void rewire(Graph graph) {
    int room = sketch.maxLength();
    edges.forEach(edge -> context.state().remove(BASES + edge.peer()));
    edges.clear();
    int[] phases = phases(graph, context.rank());
    for (int peer : graph.neighbours(context.rank())) {
      float weight = (float) graph.weight(context.rank(), peer);
      float[] bases = context.state().own(BASES + peer, new float[room]);
      edges.add(
          new Edge(
              peer,
              weight,
              phases[peer],
              bases,
              new float[room],
              new float[room],
              new float[room]));
    }
  }

  /** By peer. Each edge of the graph in turn takes the phase that its two ends have less of. */
  static int[] phases(Graph graph, int rank) {
    int[] phases = new int[graph.size()];
    int[] surplus = new int[graph.size()];
    for (int i = 0; i <= rank; i++) {
      for (int j : graph.neighbours(i)) {
        if (i < j) {
          int phase = surplus[i] + surplus[j] > 0 ? 1 : 0;
          surplus[i] += 1 - 2 * phase;
          surplus[j] += 1 - 2 * phase;
          if (i == rank || j == rank) {
            phases[i + j - rank] = phase;
          }
        }
      }
    }
    return phases;
  }

  @Override
  public void beside(long step) {
    long round = step / context.gossipEvery();
    int rank = context.rank();
    for (Edge edge : edges) {
      boolean transposed = edge.isTransposed(round);
      SeededRandom shared =
          SeededRandom.of(
              context.seed(),
              "basis",
              Math.min(rank, edge.peer()),
              Math.max(rank, edge.peer()),
              step);
      sketch.orthonormalise(edge.bases(), transposed, shared, edge.directions());
      sketch.take(x, edge.directions(), transposed, edge.sketched());
      transport.send(Floats.pack(edge.sketched(), 0, sketch.length(transposed), out), edge.peer());
    }
    for (Edge edge : edges) {
      int length = sketch.length(edge.isTransposed(round));
      Floats.receive(transport, edge.peer(), edge.theirs(), 0, length);
    }
    for (Edge edge : edges) {
      int length = sketch.length(edge.isTransposed(round));
      float[] theirs = edge.theirs();
      float[] own = edge.sketched();
      float[] lower = rank < edge.peer() ? own : theirs;
      float[] higher = rank < edge.peer() ? theirs : own;
      for (int i = 0; i < length; i++) {
        edge.bases()[i] = lower[i] - higher[i];
        own[i] -= theirs[i];
      }
    }
  }

  @Override
  public void after(long step) {
    long round = step / context.gossipEvery();
    for (Edge edge : edges) {
      sketch.addBack(
          -gamma * edge.weight(), edge.sketched(), edge.directions(), edge.isTransposed(round), x);
    }
  }

  @Override
  public int maxMessageLength() {
    return Math.multiplyExact(sketch.maxLength(), Float.BYTES);
  }
}
