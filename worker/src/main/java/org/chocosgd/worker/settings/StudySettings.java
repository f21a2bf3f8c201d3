package org.chocosgd.worker.settings;

import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.model.catalog.Models;
import org.jspecify.annotations.Nullable;

/**
 * What a study asks of a table beyond one model: times at risk, folds, and tests of a finished
 * model.
 */
public final class StudySettings {
  /** In {@link #FOLDS}, for leaving each site out in turn. */
  public static final String SITES = "sites";

  static final Topic TOPIC = new Topic(setting -> setting.notInApi().notForScripts());

  public static final Setting<String> TIME =
      TOPIC
          .declare(
              "--time",
              "COLUMN",
              ValueTypes.TEXT,
              "The time until the event or the end of the follow-up. The task is then survival, and --label is the event.")
          .readsTables()
          .comparedBy(run -> StudySettings.TIME.find(run) == null ? null : "a column")
          .changesArithmetic();
  public static final Setting<String> EXPOSURE =
      TOPIC
          .declare(
              "--exposure",
              "COLUMN",
              ValueTypes.TEXT,
              "The time in which the label's events were counted. The task is then count.")
          .readsTables()
          .comparedBy(run -> StudySettings.EXPOSURE.find(run) == null ? null : "a column")
          .changesArithmetic();
  public static final Setting<Double> HORIZON =
      TOPIC
          .declare(
              "--horizon",
              "TIME",
              ValueTypes.POSITIVE,
              "The time of which a survival model's calibration and predictions speak (default: the median follow-up).")
          .changesArithmetic();
  public static final Setting<String> FOLDS =
      TOPIC
          .declare(
              "--folds",
              "K",
              ValueTypes.TEXT,
              "Test by cross-validation in 2 to 20 folds, or with `sites` by leaving each site out in turn. That shows each site's sums and figures to the others, even under masks.")
          .changesArithmetic();
  public static final Setting<Boolean> EVALUATE_ONLY =
      TOPIC
          .declareSwitch(
              "--evaluate-only",
              "Train nothing, and test the model.zip in --model on all rows of all sites.")
          .byDefault(false)
          .comparedBy(run -> StudySettings.EVALUATE_ONLY.in(run) ? "on" : null)
          .changesArithmetic();

  private StudySettings() {}

  public static boolean takesGradientSteps(TrainingConfig run) {
    return !run.data().table().exact() && !EVALUATE_ONLY.in(run);
  }

  public static boolean leavesSitesOut(TrainingConfig run) {
    return SITES.equals(FOLDS.find(run));
  }

  /** The one that {@code --task} names or that another flag implies; null for {@code auto}. */
  static @Nullable TaskKind task(Settings settings) {
    TaskKind asked = TaskKind.named(settings.get(DataSettings.TASK)).orElse(null);
    TaskKind implied =
        settings.isGiven(TIME)
            ? TaskKind.SURVIVAL
            : settings.isGiven(EXPOSURE) ? TaskKind.COUNT : asked;
    refuse(
        (asked != null && asked != implied)
            || (settings.isGiven(TIME) && settings.isGiven(EXPOSURE)),
        "--time goes with --task survival, and --exposure with --task count; leave out the one that does not fit");
    refuse(
        implied == TaskKind.SURVIVAL
            && !settings.isGiven(TIME)
            && !Models.isFile(settings.get(DataSettings.MODEL)),
        "--task survival needs --time, the column of the times until the event or the end of the follow-up");
    return implied;
  }

  static boolean isExact(Settings settings) {
    return settings.get(DataSettings.MODEL).equals(Models.GLM);
  }

  static boolean usesAllRows(Settings settings) {
    return !settings.get(DataSettings.VALIDATE)
        && (isExact(settings) || settings.isGiven(FOLDS) || settings.get(EVALUATE_ONLY));
  }

  /** Refuses what does not go together. */
  static void check(Settings settings) {
    String model = settings.get(DataSettings.MODEL);
    String folds = settings.find(FOLDS);
    boolean evaluates = settings.get(EVALUATE_ONLY);
    boolean scaled = settings.get(DataSettings.NORMALIZE).equals("standard");
    String flag =
        folds != null
            ? "--folds"
            : evaluates ? "--evaluate-only" : isExact(settings) ? "--model glm" : null;
    refuse(
        flag != null && settings.isGiven(PrivacySettings.EPSILON),
        flag + " needs exact sums, which --epsilon forbids; leave out one of them");
    refuse(
        flag != null && !TableDefaults.isTable(settings),
        flag + " is for tables; give one with --data");
    refuse(
        evaluates && (Models.table(model).isEmpty() || folds != null),
        "--evaluate-only tests a finished model; give its model.zip with --model, and no --folds");
    refuse(
        folds != null && !folds.matches(SITES + "|[2-9]|1\\d|20"),
        "--folds must be a number from 2 to 20, or `sites`");
    refuse(
        SITES.equals(folds) && settings.get(MethodSettings.WORKERS) < 2,
        "--folds sites needs two sites or more; give a number of folds");
    refuse(
        folds != null
            && Stream.<Setting<?>>of(DataSettings.TEST_DATA, DataSettings.TEST_FROM)
                .anyMatch(settings::isGiven),
        "--folds tests on each row of --data in turn; leave out --test-data and --test-from, and use `choco evaluate` for other rows");
    refuse(
        (folds != null || evaluates || isExact(settings))
            && settings.get(OptimizerSettings.COMPARE_ALONE),
        "--compare-alone does not go with " + flag + "; leave it out");
    refuse(
        isExact(settings)
            && (settings.isGiven(OptimizerSettings.STEPS)
                || settings.isGiven(OptimizerSettings.EPOCHS)
                || settings.get(MethodSettings.BYTE_BUDGET) > 0),
        "--model glm takes the rounds that its solution needs; leave out --steps, --epochs and --byte-budget");
    refuse(
        isExact(settings)
            && (!scaled || settings.get(OptimizerSettings.CLASS_WEIGHT).equals("balanced")),
        "--model glm weighs all rows alike, and gives its estimates in your own units; leave out --normalize none and --class-weight");
    refuse(
        task(settings) == TaskKind.SURVIVAL
            && (!scaled
                || settings.isGiven(DataSettings.SCHEMA)
                || settings.isGiven(PrivacySettings.EPSILON)),
        "a survival model takes its grid of times from the sites' rows; leave out --schema, --epsilon and --normalize none");
  }

  private static void refuse(boolean wrong, String message) {
    if (wrong) {
      throw new BadInputException(message);
    }
  }
}
