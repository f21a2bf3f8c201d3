package org.chocosgd.worker.settings;

import static org.chocosgd.worker.settings.ValueTypes.BELOW_ONE;
import static org.chocosgd.worker.settings.ValueTypes.COMPRESSION;
import static org.chocosgd.worker.settings.ValueTypes.COUNT;
import static org.chocosgd.worker.settings.ValueTypes.NUMBER_OR_AUTO;
import static org.chocosgd.worker.settings.ValueTypes.POSITIVE;
import static org.chocosgd.worker.settings.ValueTypes.RULE;
import static org.chocosgd.worker.settings.ValueTypes.SIZE;
import static org.chocosgd.worker.settings.ValueTypes.TEXT;
import static org.chocosgd.worker.settings.ValueTypes.joinLast;

import java.util.List;
import java.util.OptionalDouble;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.topology.Topologies;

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
          .comparedBy(run -> run.method().compressor())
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
          .declare("--gossip-every", "K", COUNT, "Exchange at every K-th step only (default: 1).")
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

  static TrainingConfig.Method method(Settings settings) {
    Algorithm rule = settings.get(ALGORITHM);
    Compressor compressor = settings.get(COMPRESSOR);
    Algorithms.check(rule, compressor, settings.get(GOSSIP_EVERY));
    OptionalDouble gamma = settings.get(GAMMA);
    return new TrainingConfig.Method(
        rule.toString(),
        settings.get(TOPOLOGY),
        rule.completed(compressor).spec(),
        gamma.isPresent() ? gamma.getAsDouble() : null,
        settings.get(GOSSIP_EVERY),
        settings.get(BYTE_BUDGET),
        new TrainingConfig.Outer(settings.get(OUTER_LR), settings.get(OUTER_MOMENTUM)));
  }
}
