package org.chocosgd.worker.settings;

import static org.chocosgd.worker.settings.MethodSettings.ALGORITHM;
import static org.chocosgd.worker.settings.MethodSettings.WORKERS;
import static org.chocosgd.worker.settings.ValueTypes.COUNT;
import static org.chocosgd.worker.settings.ValueTypes.POSITIVE;
import static org.chocosgd.worker.settings.ValueTypes.joinLast;
import static org.chocosgd.worker.settings.ValueTypes.oneOf;

import java.util.Objects;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.mask.Masks;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.topology.Topologies;

/** Workers that are late, lost or new, and a diverging model. */
public final class FaultSettings {
  static final Topic TOPIC = new Topic();

  public static final Setting<Double> JOIN_TIMEOUT =
      TOPIC
          .declare(
              "--join-timeout",
              "SECONDS",
              POSITIVE,
              "How long to wait for peers at the start, or under --min-workers (default: 300).")
          .byDefault(300.0)
          .within(NumberRanges::requireSeconds)
          .local();

  public static final Setting<Double> PEER_TIMEOUT =
      TOPIC
          .declare(
              "--peer-timeout",
              "SECONDS",
              POSITIVE,
              "How long a neighbour may be silent (default: 30).")
          .byDefault(30.0)
          .within(NumberRanges::requireSeconds)
          .local();

  public static final Setting<String> ON_PEER_LOSS =
      TOPIC
          .declare(
              "--on-peer-loss",
              "WHAT",
              oneOf("continue", "stop"),
              "continue or stop (default: continue under "
                  + joinLast(Algorithms.names(Algorithm::survivesLoss), "and")
                  + ").")
          .unsavedDefault(others -> others.get(ALGORITHM).survivesLoss() ? "continue" : "stop")
          .agreed();

  public static final Setting<Boolean> DROP_DIVERGING =
      TOPIC
          .declareSwitch(
              "--drop-diverging",
              "Stop as soon as a classifier's loss runs away, though it might recover.")
          .byDefault(false)
          .notForScripts()
          .local();

  public static final Setting<Integer> CHECKPOINT_EVERY =
      TOPIC
          .declare(
              "--checkpoint-every",
              "STEPS",
              COUNT,
              "The steps between checkpoints (default: about a minute's worth).")
          .comparedWhenUnset()
          .agreed();

  public static final Setting<Integer> MIN_WORKERS =
      TOPIC
          .declare(
              "--min-workers",
              "N",
              COUNT,
              "With fewer workers, write a checkpoint and wait for the others, for at most --join-timeout (default: 1; under --sites or --epsilon a majority, and at least three with --masked; all for a masked glm).")
          .derivedDefault(FaultSettings::fewestWorkers)
          .agreed();

  public static final Setting<Integer> MAX_WORKERS =
      TOPIC
          .declare(
              "--max-workers",
              "N",
              COUNT,
              "Workers with a rank beyond the peer list and below N may join later (default: the number of workers).")
          .unsavedDefault(others -> others.get(WORKERS))
          .agreed();

  private FaultSettings() {}

  static TrainingConfig.Faults faults(Settings settings) {
    check(settings);
    return new TrainingConfig.Faults(
        settings.get(ON_PEER_LOSS).equals("continue"),
        Objects.requireNonNullElse(settings.find(CHECKPOINT_EVERY), 0),
        settings.get(DROP_DIVERGING),
        settings.get(MIN_WORKERS),
        settings.get(MAX_WORKERS));
  }

  /**
   * A site that is cut off must not finish alone with a model of its own, nor spend the privacy
   * budget of all.
   */
  private static int fewestWorkers(Settings settings) {
    if (StudySettings.isExact(settings) && settings.get(PrivacySettings.MASKED)) {
      // Sums without one site would show its part of the earlier ones, so the fit waits for it.
      return settings.get(WORKERS);
    }
    if (settings.spread() != Spread.SITES && !settings.isGiven(PrivacySettings.EPSILON)) {
      return 1;
    }
    int workers = settings.get(WORKERS);
    return Math.min(
        workers,
        Math.max(workers / 2 + 1, settings.get(PrivacySettings.MASKED) ? Masks.FEWEST_WORKERS : 1));
  }

  private static void check(Settings settings) {
    if (settings.get(ON_PEER_LOSS).equals("continue")) {
      requireCarryOn(settings, "--on-peer-loss continue");
    }
    int workers = settings.get(WORKERS);
    if (settings.get(MIN_WORKERS) > workers) {
      throw new BadInputException(
          "--min-workers must be at most %d, the number of workers, not %d"
              .formatted(workers, settings.get(MIN_WORKERS)));
    }
    int ranks = maxWorkers(settings);
    if (ranks > workers) {
      requireCarryOn(settings, "--max-workers " + ranks);
    }
  }

  /** How many ranks the run has, with those that may join later. */
  public static int maxWorkers(Settings settings) {
    int workers = settings.get(WORKERS);
    int ranks = settings.get(MAX_WORKERS);
    if (settings.isGiven(MAX_WORKERS) && (ranks < workers || ranks > Topologies.MAX_WORKERS)) {
      throw new BadInputException(
          "--max-workers must be from %d, the number of workers, to %d, not %d"
              .formatted(workers, Topologies.MAX_WORKERS, ranks));
    }
    return ranks;
  }

  /** Refuses a flag by which workers come or go, in a run that stops at the first loss. */
  public static void requireCarryOn(Settings settings, String flag) {
    Algorithm rule = settings.get(ALGORITHM);
    if (!rule.survivesLoss()) {
      throw new BadInputException(
          "--algorithm %s needs all its workers; %s goes with %s"
              .formatted(rule, flag, Algorithms.names(Algorithm::survivesLoss)));
    }
    if (settings.get(ON_PEER_LOSS).equals("stop")) {
      throw new BadInputException(
          "%s needs a run that goes on when its workers change; leave it out, or give --on-peer-loss continue"
              .formatted(flag));
    }
  }
}
