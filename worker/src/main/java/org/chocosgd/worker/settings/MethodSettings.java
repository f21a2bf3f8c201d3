package org.chocosgd.worker.settings;

import static org.chocosgd.worker.settings.ValueTypes.BELOW_ONE;
import static org.chocosgd.worker.settings.ValueTypes.COMPRESSION;
import static org.chocosgd.worker.settings.ValueTypes.COUNT;
import static org.chocosgd.worker.settings.ValueTypes.COUNT_OR_AUTO;
import static org.chocosgd.worker.settings.ValueTypes.NUMBER_OR_AUTO;
import static org.chocosgd.worker.settings.ValueTypes.POSITIVE;
import static org.chocosgd.worker.settings.ValueTypes.RULE;
import static org.chocosgd.worker.settings.ValueTypes.SIZE;
import static org.chocosgd.worker.settings.ValueTypes.TEXT;
import static org.chocosgd.worker.settings.ValueTypes.joinLast;

import java.util.List;
import java.util.OptionalDouble;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.topology.Topologies;
import org.jspecify.annotations.Nullable;

/** How many workers there are, what they send, and to whom. */
public final class MethodSettings {

  static final Topic TOPIC = new Topic();

  public static final Setting<Integer> WORKERS =
      TOPIC
          .declare(
              "--workers",
              "N",
              COUNT,
              "How many workers train together (default: 4, or as many as the graph or the peer list has).")
          .notInApi()
          .comparedAs("the number of workers")
          .changesArithmetic();

  public static final Setting<String> TOPOLOGY =
      TOPIC
          .declare(
              "--topology",
              "GRAPH",
              TEXT.offering(List.copyOf(Topologies.names())),
              "ring (default), torus, complete, star, exponential, davis, an edge-list file, or auto (the default under powersgd).")
          .derivedDefault(others -> others.get(MethodSettings.ALGORITHM).defaultTopology())
          .comparedBy(Algorithms::describeGraph)
          .changesArithmetic();

  public static final Setting<Algorithm> ALGORITHM =
      TOPIC
          .declare(
              "--algorithm",
              "RULE",
              RULE,
              joinLast(Algorithms.names(any -> true), "or")
                  + "; or auto (default), which is choco where one data set is dealt out evenly, and else powersgd.")
          .derivedDefault(others -> RuleChoice.of(others).rule())
          .orAuto()
          .changesArithmetic();

  public static final Setting<Compressor> COMPRESSOR =
      TOPIC
          .declare(
              "--compressor",
              "Q",
              COMPRESSION,
              "none, sign, sign:B (a scale for every B weights), top:A or random:A (the share kept), qsgd:B (bits), lowrank:R for powergossip, or lowrank:R:BITS for powersgd (default: what suits the algorithm; sign for choco).")
          .derivedDefault(
              others ->
                  Compressor.parse(
                      others.get(ALGORITHM).defaultCompressor(others.modelDefaults().rank())))
          .unsavedIf(MethodSettings::isScheduled)
          .comparedBy(
              run ->
                  run.method().tuning() == TrainingConfig.Tuning.ALL
                      ? "auto"
                      : run.method().compressor())
          .changesArithmetic();

  public static final Setting<OptionalDouble> GAMMA =
      TOPIC
          .declare(
              "--gamma",
              "G",
              NUMBER_OR_AUTO,
              "The consensus step size: a number, or auto, which follows the compressor (default: auto; 0.892 for resnet8 and resnet20 under choco with sign).")
          .derivedDefault(MethodSettings::modelsGamma)
          .within((flag, gamma) -> NumberRanges.requireFloat(flag, gamma.orElse(0)))
          .changesArithmetic();

  public static final Setting<Integer> GOSSIP_EVERY =
      TOPIC
          .declare(
              "--gossip-every",
              "K",
              COUNT_OR_AUTO,
              "Exchange at every K-th step only; or auto, which measures the links and the steps, and chooses K, the compressor, the fragments and the outer step (default: auto for a script on several machines, if no flag is about the rule; else 1).")
          .derivedDefault(others -> RuleChoice.tunesRounds(others) ? ValueTypes.AUTO : 1)
          .changesArithmetic();

  public static final Setting<Integer> FRAGMENTS =
      TOPIC
          .declare(
              "--fragments",
              "P",
              COUNT,
              "Under powersgd and allreduce, average the model in P parts while the training goes on. Each has K / P steps to arrive; with 1, the training waits (default: 1).")
          .byDefault(1)
          .changesArithmetic();

  public static final Setting<Double> OUTER_LR =
      TOPIC
          .declare(
              "--outer-lr",
              "LR",
              POSITIVE,
              "The rate at which powersgd and allreduce apply the mean of K local steps (default: 1).")
          .byDefault(1.0)
          .within(NumberRanges::requireFloat)
          .changesArithmetic();

  public static final Setting<Double> OUTER_MOMENTUM =
      TOPIC
          .declare(
              "--outer-momentum",
              "M",
              BELOW_ONE,
              "The Nesterov momentum of that outer step (default: 0).")
          .byDefault(0.0)
          .within(NumberRanges::requireFloatBelowOne)
          .changesArithmetic();

  public static final Setting<RoundSchedule> ROUND_SCHEDULE =
      TOPIC
          .declare(
              "--round-schedule",
              "PHASES",
              ValueType.<RoundSchedule>word((flag, text) -> ScheduleText.parse(text))
                  .savedAs(ScheduleText::of),
              "Change the rounds during the run, in the form that --gossip-every auto prints (default: none).")
          .changesArithmetic();

  public static final Setting<Long> BYTE_BUDGET =
      TOPIC
          .declare(
              "--byte-budget",
              "SIZE",
              SIZE,
              "Finish once the busiest worker has sent this much, such as 1000MB (default: off).")
          .byDefault(0L)
          .changesArithmetic();

  private MethodSettings() {}

  private static OptionalDouble modelsGamma(Settings settings) {
    return settings.get(ALGORITHM).equals(RuleChoice.GOSSIP)
            && settings.get(COMPRESSOR).spec().equals("sign")
        ? settings.modelDefaults().signGamma()
        : OptionalDouble.empty();
  }

  private static boolean isScheduled(Settings settings) {
    return settings.isGiven(ROUND_SCHEDULE) || settings.get(GOSSIP_EVERY) == ValueTypes.AUTO;
  }

  static TrainingConfig.Outer outer(Settings settings) {
    return new TrainingConfig.Outer(settings.get(OUTER_LR), settings.get(OUTER_MOMENTUM));
  }

  static TrainingConfig.Method method(Settings settings) {
    Algorithm rule = settings.get(ALGORITHM);
    Compressor compressor = settings.get(COMPRESSOR);
    boolean tuned = settings.get(GOSSIP_EVERY) == ValueTypes.AUTO;
    int every = tuned ? 1 : settings.get(GOSSIP_EVERY);
    int fragments = settings.get(FRAGMENTS);
    Algorithms.check(rule, compressor, every);
    String spec = rule.completed(compressor).spec();
    boolean keepsCompressor = settings.isGiven(COMPRESSOR) || spec.equals("none");
    if (isScheduled(settings)) {
      checkScheduled(settings, keepsCompressor ? spec : null);
    } else if (fragments > 1) {
      requireOneModel(rule, FRAGMENTS.flag());
      requireTurns(every, fragments);
    }
    OptionalDouble gamma = settings.get(GAMMA);
    return new TrainingConfig.Method(
        rule.toString(),
        settings.get(TOPOLOGY),
        spec,
        gamma.isPresent() ? gamma.getAsDouble() : null,
        every,
        settings.get(BYTE_BUDGET),
        outer(settings),
        fragments,
        settings.find(ROUND_SCHEDULE),
        !tuned
            ? TrainingConfig.Tuning.OFF
            : keepsCompressor ? TrainingConfig.Tuning.ROUNDS : TrainingConfig.Tuning.ALL);
  }

  static void requireTurns(int every, int fragments) {
    if (fragments > every) {
      throw new BadInputException(
          "--fragments %d needs a --gossip-every of %d or more, as each fragment has K / P steps to arrive"
              .formatted(fragments, fragments));
    }
  }

  private static void requireOneModel(Algorithm rule, String flag) {
    if (!rule.keepsOneModel()) {
      throw new BadInputException(
          "%s goes with %s, and not with --algorithm %s"
              .formatted(
                  flag,
                  ValueTypes.joinLast(Algorithms.names(Algorithm::keepsOneModel), "or"),
                  rule));
    }
  }

  /**
   * @param compressor the one that the other flags ask for, if any
   */
  private static void checkScheduled(Settings settings, @Nullable String compressor) {
    RoundSchedule schedule = settings.find(ROUND_SCHEDULE);
    String flag = schedule == null ? "--gossip-every auto" : ROUND_SCHEDULE.flag();
    requireOneModel(settings.get(ALGORITHM), flag);
    Stream.<Setting<?>>of(
            schedule == null ? FRAGMENTS : GOSSIP_EVERY,
            FRAGMENTS,
            OUTER_LR,
            OUTER_MOMENTUM,
            BYTE_BUDGET)
        .filter(other -> !settings.get(other).equals(Settings.defaults().get(other)))
        .findFirst()
        .ifPresent(
            other -> {
              throw new BadInputException(
                  "%s decides the rounds by itself, so it does not go with %s; leave out one of them"
                      .formatted(flag, other));
            });
    if (schedule != null
        && compressor != null
        && !schedule.phases().stream().allMatch(phase -> phase.compressor().equals(compressor))) {
      throw new BadInputException(
          "--round-schedule has another compressor than %s; leave out --algorithm and --compressor"
              .formatted(compressor));
    }
  }
}
