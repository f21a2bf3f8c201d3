package org.chocosgd.common.rule;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.stream.IntStream;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.common.vector.Layout;
import org.jspecify.annotations.Nullable;

/**
 * What the rest of choco may know of an update rule: its flag, what it takes and what it costs.
 * Each rule describes itself in a subclass, and has an entry in {@link Algorithms}. The defaults
 * are those of a rule that swaps one message with each neighbour after its gradient.
 */
public abstract class Algorithm {
  private final String flag;
  private final Compressors compressors;

  private final Set<Trait> traits;

  Algorithm(String flag, Compressors compressors, Trait... traits) {
    this.traits = Set.of(traits);
    this.flag = flag;
    this.compressors = compressors;
  }

  abstract UpdateRule create(RuleContext context);

  /** How it averages, if it {@link #keepsOneModel}. */
  Mean mean(RuleContext context) {
    throw new UnsupportedOperationException(flag + " does not keep one model");
  }

  /** The graph that it uses in place of {@code --topology}, if it has one. */
  Optional<String> ownTopology() {
    return Optional.empty();
  }

  public String defaultTopology() {
    return "ring";
  }

  /** The default compressor, for a model whose gradients want factors of this rank. */
  public String defaultCompressor(int modelsRank) {
    return defaultCompressor();
  }

  /** A compressor that it takes, with the defaults of any arguments that were left out. */
  public Compressor completed(Compressor given) {
    return given;
  }

  /** The consensus step size for a tensor of this size, where {@code given} is null for auto. */
  public OptionalDouble gamma(@Nullable Double given, Compressor compressor, int size) {
    return OptionalDouble.empty();
  }

  /** The default learning rate, given the model's. */
  public double defaultRate(double models, Compressor compressor, int workers) {
    return models;
  }

  /** How many times a worker sends the model, or its compressed form, in one round. */
  public double vectorsSent(Graph graph, int rank) {
    return graph.neighbours(rank).length;
  }

  /** The same for the busiest worker. */
  public double mostVectorsSent(Graph graph) {
    return IntStream.range(0, graph.size())
        .mapToDouble(rank -> vectorsSent(graph, rank))
        .max()
        .orElseThrow();
  }

  /**
   * The length of a model as this rule sends it. Where that depends on the values, for Gaussian
   * ones.
   */
  public double bytesPerVector(Compressor compressor, Layout layout) {
    float[] values = new float[layout.size()];
    SeededRandom random = SeededRandom.of(0, "message length");
    for (int i = 0; i < values.length; i++) {
      values[i] = (float) random.nextGaussian();
    }
    Message message = new Message();
    compressor.codec(layout, 0).encode(values, 0, 0, message);
    return message.length();
  }

  /** From the first byte of a round to its last, where the busiest uplink sends for so long. */
  public double roundMs(Graph graph, int parameters, double sendingMs, double delayMs) {
    return sendingMs + delayMs;
  }

  final boolean overlaps() {
    return traits.contains(Trait.OVERLAPS);
  }

  public final boolean survivesLoss() {
    return traits.contains(Trait.SURVIVES_LOSS);
  }

  public final boolean canBeMasked() {
    return traits.contains(Trait.ONLY_SUMS);
  }

  /** See {@link Trait#ONE_MODEL}. */
  public final boolean keepsOneModel() {
    return traits.contains(Trait.ONE_MODEL);
  }

  /** Whether the workers' models differ, and only ever come near each other. */
  public final boolean isGossip() {
    return followsTopology() && !keepsOneModel();
  }

  final boolean allowsLocalSteps() {
    return traits.contains(Trait.LOCAL_STEPS);
  }

  public final String defaultCompressor() {
    return compressors.usual();
  }

  public final boolean takes(Compressor compressor) {
    return compressors.test().test(compressor);
  }

  final Compressors compressors() {
    return compressors;
  }

  /** What to tell a user who gave settings that this rule has no use for. */
  public final List<String> ignored(TrainingConfig.Method method) {
    List<String> notices = new ArrayList<>();
    // A ring is also what those get who name no graph.
    ownTopology()
        .filter(own -> !List.of(own, "ring").contains(method.topology()))
        .map(own -> "%s makes its own links (%s), and ignores --topology".formatted(flag, own))
        .ifPresent(notices::add);
    if (method.gamma() != null && gamma(method.gamma(), Compressor.parse("none"), 1).isEmpty()) {
      notices.add(flag + " has no consensus step size, and ignores --gamma");
    }
    if (!method.outer().equals(TrainingConfig.Outer.PLAIN)
        && !(keepsOneModel() && method.gossipEvery() > 1)) {
      notices.add(
          "--outer-lr and --outer-momentum are ignored; they go with a --gossip-every above 1 under "
              + Algorithms.names(Algorithm::keepsOneModel));
    }
    return notices;
  }

  /** Whether {@code --topology} gives its links. */
  public final boolean followsTopology() {
    return ownTopology().isEmpty();
  }

  /** Whether it works on any connected graph, and so where some of its links cannot be had. */
  public final boolean takesOtherLinks() {
    return followsTopology() || survivesLoss();
  }

  /** The links that this rule uses where all workers accept connections. */
  public final Graph graph(String topology, int workers) {
    return Topologies.create(ownTopology().orElse(topology), workers);
  }

  /** The most rounds that news takes from any worker to all others, when it rides on messages. */
  public final int reach(Graph graph) {
    return isGossip() ? Math.max(1, graph.diameter()) : 1;
  }

  /**
   * The first step that all workers begin after a notice that one gives before step {@code now}.
   */
  public final long stepAfterNotice(int reach, RoundSchedule rounds, long now) {
    if (keepsOneModel()) {
      return rounds.nextLanding(now) + 1;
    }
    int gossipEvery = rounds.at(now).gossipEvery();
    long nextRound = (now + gossipEvery - 1) / gossipEvery;
    return (nextRound + reach - 1) * gossipEvery + 1;
  }

  /**
   * The most steps by which workers that train together on this graph differ: a round for each edge
   * between them, the local steps up to the next round, and a step whose round was dropped.
   */
  public final long drift(Graph graph, TrainingConfig.Method method) {
    return (reach(graph) + 1L) * method.longestWait();
  }

  @Override
  public final String toString() {
    return flag;
  }
}
