package org.chocosgd.worker.settings;

import static org.chocosgd.worker.settings.DataSettings.COMMAND;
import static org.chocosgd.worker.settings.DataSettings.MODEL;
import static org.chocosgd.worker.settings.DataSettings.PARTITION;
import static org.chocosgd.worker.settings.DataSettings.SCHEMA;
import static org.chocosgd.worker.settings.ExecutionSettings.EVAL_AVERAGED;
import static org.chocosgd.worker.settings.FaultSettings.DROP_DIVERGING;
import static org.chocosgd.worker.settings.FaultSettings.MAX_WORKERS;
import static org.chocosgd.worker.settings.MethodSettings.ALGORITHM;
import static org.chocosgd.worker.settings.MethodSettings.WORKERS;
import static org.chocosgd.worker.settings.OptimizerSettings.BATCH_SIZE;
import static org.chocosgd.worker.settings.OptimizerSettings.CLASS_WEIGHT;
import static org.chocosgd.worker.settings.OptimizerSettings.CLIP;
import static org.chocosgd.worker.settings.OptimizerSettings.KEEP_BEST;
import static org.chocosgd.worker.settings.OptimizerSettings.OWN_BATCH_SIZE;
import static org.chocosgd.worker.settings.OptimizerSettings.WEIGHT_BY;
import static org.chocosgd.worker.settings.ValueTypes.COUNT_OR_AUTO;
import static org.chocosgd.worker.settings.ValueTypes.POSITIVE;
import static org.chocosgd.worker.settings.ValueTypes.PROBABILITY;

import java.util.List;
import java.util.OptionalInt;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.mask.Masks;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.worker.model.catalog.Models;

/**
 * What the workers keep from each other. It refuses the other settings that would undo what {@code
 * --masked} or {@code --epsilon} promises.
 */
public final class PrivacySettings {
  static final Topic TOPIC = new Topic();

  public static final Setting<Boolean> MASKED =
      TOPIC
          .declareSwitch(
              "--masked",
              "Mask what each worker sends, so that only sums over all can be read. For allreduce and powersgd, on three workers or more (default: on under --sites, where that holds).")
          .derivedDefault(
              others ->
                  others.spread() == Spread.SITES
                      && others.get(WORKERS) >= Masks.FEWEST_WORKERS
                      && others.get(ALGORITHM).canBeMasked())
          .changesArithmetic();

  public static final Setting<Integer> MIN_COUNT =
      TOPIC
          .declare(
              "--min-count",
              "N",
              COUNT_OR_AUTO,
              "The fewest rows behind a statistic, a category or a word that leaves a site (default: auto, which is 5 where the sites have their own data, and else 1).")
          .byDefault(ValueTypes.AUTO)
          .readsTables()
          .notForScripts()
          .agreed();

  public static final Setting<Double> EPSILON =
      TOPIC
          .declare(
              "--epsilon",
              "E",
              POSITIVE,
              "Train with differential privacy for each row, and spend at most this budget.")
          .notInApi()
          .within(NumberRanges::requireFloat)
          .changesArithmetic();

  public static final Setting<Double> DELTA =
      TOPIC
          .declare(
              "--delta", "D", PROBABILITY, "The delta that goes with --epsilon (default: 1e-5).")
          .derivedDefault(others -> others.isGiven(EPSILON) ? 1e-5 : null)
          .notInApi()
          .changesArithmetic();

  public static final Setting<Double> EXAMPLE_CLIP =
      TOPIC
          .declare(
              "--example-clip",
              "NORM",
              POSITIVE,
              "Under --epsilon, the largest norm of one example's gradient (default: 1).")
          .derivedDefault(others -> others.isGiven(EPSILON) ? 1.0 : null)
          .notInApi()
          .within(NumberRanges::requireFloat)
          .changesArithmetic();

  private PrivacySettings() {}

  /** As {@link PoolPolicy} takes it. */
  public static OptionalInt minCount(int value) {
    return value == ValueTypes.AUTO ? OptionalInt.empty() : OptionalInt.of(value);
  }

  static TrainingConfig.Privacy resolve(Settings settings) {
    boolean masked = settings.get(MASKED);
    if (masked) {
      checkMasked(settings);
    }
    if (!settings.isGiven(EPSILON)) {
      for (Setting<?> setting : List.of(DELTA, EXAMPLE_CLIP)) {
        refuse(
            settings.isGiven(setting),
            setting + " goes with --epsilon; give that too, or leave it out");
      }
      return new TrainingConfig.Privacy(masked, 0, 0, 0);
    }
    checkDifferential(settings);
    return new TrainingConfig.Privacy(
        masked, settings.get(EPSILON), settings.get(DELTA), settings.get(EXAMPLE_CLIP));
  }

  private static void checkMasked(Settings settings) {
    refuse(
        !settings.get(ALGORITHM).canBeMasked(),
        "--masked hides values in sums, which --algorithm %s does not take; choose from %s"
            .formatted(settings.get(ALGORITHM), Algorithms.names(Algorithm::canBeMasked)));
    refuse(
        settings.get(WORKERS) < Masks.FEWEST_WORKERS,
        "--masked needs three workers or more, as each of two could take its own values from the sum and read the other's");
    refuse(
        settings.get(EVAL_AVERAGED),
        "--eval-averaged would send each worker's own model without a mask; leave it out, or give --masked off");
    requireListedWorkers(settings, MASKED);
  }

  private static void checkDifferential(Settings settings) {
    refuse(
        settings.isGiven(COMMAND),
        "--epsilon needs each example's gradient, which a script does not show; make the script itself private, as with chocosgd.Optimizer around an optimizer of Opacus");
    refuse(
        Models.readsText(settings.get(MODEL)),
        "--epsilon protects rows, and a text has none; it is for tables and images");
    refuse(
        TableDefaults.isTable(settings) && !settings.isGiven(SCHEMA),
        TrainingConfig.Privacy.NEEDS_SCHEMA);
    refuse(settings.get(KEEP_BEST), unnoised("--keep-best", "the validation loss"));
    refuse(settings.get(DROP_DIVERGING), unnoised("--drop-diverging", "the training loss"));
    refuse(
        settings.get(CLASS_WEIGHT).equals("balanced"),
        unnoised("--class-weight balanced", "each class's rows"));

    String sameRate =
        " does not go with --epsilon, under which every row is drawn by one site, at one rate; leave it out";
    refuse(settings.get(WEIGHT_BY).equals("workers"), "--weight-by workers" + sameRate);
    refuse(
        !settings.get(OWN_BATCH_SIZE).equals(settings.get(BATCH_SIZE)), OWN_BATCH_SIZE + sameRate);
    refuse("shuffle".equals(settings.find(PARTITION)), "--partition shuffle" + sameRate);
    refuse(
        settings.get(CLIP) > 0,
        "under --epsilon each example's gradient is clipped, and not the batch's; give --example-clip in place of --clip");
    requireListedWorkers(settings, EPSILON);
  }

  private static void requireListedWorkers(Settings settings, Setting<?> flag) {
    refuse(
        settings.get(MAX_WORKERS) > settings.get(WORKERS),
        flag + " needs to know all workers from the start; leave out --max-workers");
  }

  private static String unnoised(String flag, String what) {
    return "%s would tell the other sites of %s without noise; leave it out under --epsilon"
        .formatted(flag, what);
  }

  private static void refuse(boolean clashes, String message) {
    if (clashes) {
      throw new BadInputException(message);
    }
  }
}
