package org.chocosgd.common.rule;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.OptionalDouble;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.common.vector.Layout;
import org.jspecify.annotations.Nullable;

/** The table of update rules. */
public enum Algorithm {
  CHOCO("choco", Sends.COMPRESSED, null, Choco::new),
  POWERGOSSIP("powergossip", Sends.LOW_RANK, null, PowerGossip::new),
  DPSGD("dpsgd", Sends.EXACT, null, Dpsgd::new),
  DCD("dcd", Sends.COMPRESSED, null, Dcd::new),
  ECD("ecd", Sends.COMPRESSED, null, Ecd::new),
  DEEPSQUEEZE("deepsqueeze", Sends.COMPRESSED, null, DeepSqueeze::new),
  ALLREDUCE("allreduce", Sends.EXACT, "ring", AllReduce::new),
  CENTRAL("central", Sends.EXACT, "star", Central::new),
  EF_SGD("ef-sgd", Sends.COMPRESSED, "complete", EfSgd::new);

  /** The compressors that a rule takes. */
  private enum Sends {
    EXACT("none", "none"),
    COMPRESSED("sign", "none, sign, top:A, random:A or qsgd:B"),
    LOW_RANK("lowrank:2", "lowrank:R");

    private final String usual;
    private final String all;

    Sends(String usual, String all) {
      this.usual = usual;
      this.all = all;
    }

    boolean takes(Compressor compressor) {
      return switch (this) {
        case EXACT -> compressor.isExact();
        case COMPRESSED -> compressor.rank().isEmpty();
        case LOW_RANK -> compressor.rank().isPresent();
      };
    }
  }

  /** Under a smaller δ, half the rate gained up to 1.4 points, and never lost. */
  private static final double HARDLY_MIXING = 0.02;

  private final String flag;
  private final Sends sends;
  private final @Nullable String ownTopology;

  @SuppressWarnings("ImmutableEnumChecker") // A constructor reference has no state.
  private final Function<RuleContext, UpdateRule> factory;

  Algorithm(
      String flag,
      Sends sends,
      @Nullable String ownTopology,
      Function<RuleContext, UpdateRule> factory) {
    this.flag = flag;
    this.sends = sends;
    this.ownTopology = ownTopology;
    this.factory = factory;
  }

  public static Algorithm parse(String name) {
    for (Algorithm algorithm : values()) {
      if (algorithm.flag.equals(name)) {
        return algorithm;
      }
    }
    throw new BadInputException(
        "unknown --algorithm '%s'; choose from %s".formatted(name, names(any -> true)));
  }

  /** The links of a run with these settings. */
  public static Graph graphOf(TrainingConfig config) {
    return parse(config.method().algorithm()).graph(config.method().topology(), config.workers());
  }

  public String defaultCompressor() {
    return sends.usual;
  }

  /** Refuses what makes no sense for this rule, and names what does. */
  public void check(Compressor compressor, int gossipEvery) {
    if (!sends.takes(compressor)) {
      throw new BadInputException(
          "--algorithm %s takes --compressor %s, not %s; that one goes with %s"
              .formatted(flag, sends.all, compressor, names(rule -> rule.sends.takes(compressor))));
    }
    if (gossipEvery > 1 && !allowsLocalSteps()) {
      throw new BadInputException(
          "--algorithm %s must exchange at every step; --gossip-every goes with %s"
              .formatted(flag, names(Algorithm::allowsLocalSteps)));
    }
  }

  /** What to tell a user who gave settings that this rule has no use for. */
  public List<String> ignored(TrainingConfig.Method method) {
    List<String> notices = new ArrayList<>();
    // A ring is also what those get who name no graph.
    if (ownTopology != null && !List.of(ownTopology, "ring").contains(method.topology())) {
      notices.add(
          "%s makes its own links (%s), and ignores --topology".formatted(flag, ownTopology));
    }
    if (method.gamma() != null && gamma(method.gamma(), Compressor.parse("none"), 1).isEmpty()) {
      notices.add(flag + " has no consensus step size, and ignores --gamma");
    }
    return notices;
  }

  /** The consensus step size for a tensor of this size, where {@code given} is null for auto. */
  public OptionalDouble gamma(@Nullable Double given, Compressor compressor, int size) {
    return switch (this) {
      case CHOCO ->
          OptionalDouble.of(ConsensusStepSize.of(given, Choco.AUTO_GAMMA, compressor, size));
      case DEEPSQUEEZE ->
          OptionalDouble.of(ConsensusStepSize.of(given, DeepSqueeze.AUTO_GAMMA, compressor, size));
      case POWERGOSSIP ->
          OptionalDouble.of(Objects.requireNonNullElse(given, PowerGossip.AUTO_GAMMA));
      default -> OptionalDouble.empty();
    };
  }

  /**
   * The default learning rate, given the model's. Workers that hardly mix need a lower one, or
   * their steps part them faster than gossip joins them.
   */
  public double defaultRate(double models, Compressor compressor, int workers) {
    boolean hardlyMixing =
        this == CHOCO
            && workers > 1
            && compressor.isBuiltIn()
            && compressor.delta(Compressor.USUAL_TENSOR) < HARDLY_MIXING;
    return hardlyMixing ? models / 2 : models;
  }

  /**
   * The length of a model as this rule sends it. Where that depends on the values, for Gaussian
   * ones.
   */
  public double bytesPerVector(Compressor compressor, Layout layout) {
    if (compressor.rank().isPresent()) {
      Sketch sketch = new Sketch(layout, compressor.rank().getAsInt());
      return Float.BYTES * ((double) sketch.length(false) + sketch.length(true)) / 2;
    }
    float[] values = new float[layout.size()];
    SeededRandom random = SeededRandom.of(0, "message length");
    for (int i = 0; i < values.length; i++) {
      values[i] = (float) random.nextGaussian();
    }
    Message message = new Message();
    (this == DCD || this == ECD ? compressor.unbiased() : compressor)
        .codec(layout, 0)
        .encode(values, 0, 0, message);
    return message.length();
  }

  /** Whether it sends while it computes the gradient. */
  boolean overlaps() {
    return this == CHOCO || this == POWERGOSSIP;
  }

  /** Whether the others can go on without a worker. */
  public boolean survivesLoss() {
    return this == CHOCO || this == POWERGOSSIP || this == DPSGD;
  }

  /** Whether {@code --topology} gives its links. */
  public boolean followsTopology() {
    return ownTopology == null;
  }

  /** The links that this rule uses. */
  public Graph graph(String topology, int workers) {
    return Topologies.create(ownTopology == null ? topology : ownTopology, workers);
  }

  /** The most rounds that news takes from any worker to all others, when it rides on messages. */
  public int reach(Graph graph) {
    return ownTopology == null ? Math.max(1, graph.diameter()) : 1;
  }

  /** How many times a worker sends the model, or its compressed form, in one round. */
  public double vectorsSent(Graph graph, int rank) {
    return this == ALLREDUCE
        ? 2.0 * (graph.size() - 1) / graph.size()
        : graph.neighbours(rank).length;
  }

  public UpdateRule create(RuleContext context) {
    UpdateRule rule = factory.apply(context);
    return context.gossipEvery() == 1
        ? rule
        : new Intermittent(rule, context.sgd(), context.gossipEvery());
  }

  /** The others count on knowing every change of x at their neighbours. */
  private boolean allowsLocalSteps() {
    return this == CHOCO || this == POWERGOSSIP || this == DPSGD || this == DEEPSQUEEZE;
  }

  /** The flags of the rules that pass a test. */
  public static String names(Predicate<Algorithm> test) {
    return Arrays.stream(values()).filter(test).map(a -> a.flag).collect(Collectors.joining(", "));
  }

  @Override
  public String toString() {
    return flag;
  }
}
