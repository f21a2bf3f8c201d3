package org.chocosgd.worker.settings;

import static org.chocosgd.worker.settings.DataSettings.MODEL;
import static org.chocosgd.worker.settings.MethodSettings.ALGORITHM;
import static org.chocosgd.worker.settings.MethodSettings.COMPRESSOR;
import static org.chocosgd.worker.settings.MethodSettings.WORKERS;
import static org.chocosgd.worker.settings.PrivacySettings.EPSILON;
import static org.chocosgd.worker.settings.ValueTypes.BELOW_ONE;
import static org.chocosgd.worker.settings.ValueTypes.BETA_PAIR;
import static org.chocosgd.worker.settings.ValueTypes.COUNT;
import static org.chocosgd.worker.settings.ValueTypes.COUNT_OR_AUTO;
import static org.chocosgd.worker.settings.ValueTypes.DECAY;
import static org.chocosgd.worker.settings.ValueTypes.LIMIT;
import static org.chocosgd.worker.settings.ValueTypes.NOT_NEGATIVE;
import static org.chocosgd.worker.settings.ValueTypes.POSITIVE;
import static org.chocosgd.worker.settings.ValueTypes.SHARE;
import static org.chocosgd.worker.settings.ValueTypes.SHARES;
import static org.chocosgd.worker.settings.ValueTypes.TEXT;
import static org.chocosgd.worker.settings.ValueTypes.oneOf;

import java.util.List;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.Length;
import org.chocosgd.common.config.Schedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.fit.Newton;
import org.chocosgd.worker.model.catalog.Models;

/**
 * Each worker's own optimizer: its loss, its batches, its rate and how long it runs. A script
 * brings its own.
 */
public final class OptimizerSettings {
  static final Topic TOPIC = new Topic(Setting.Builder::notForScripts);

  public static final Setting<Double> EPOCHS =
      TOPIC
          .declare(
              "--epochs",
              "E",
              POSITIVE,
              "Passes over all workers' rows (default: 10; for a table, as many as its size needs).")
          .derivedDefault(
              others ->
                  others.isGiven(OptimizerSettings.STEPS)
                          || StudySettings.isExact(others)
                          || TableDefaults.chooseLength(others)
                      ? null
                      : 10.0)
          .within(NumberRanges::requireEpochs)
          .changesArithmetic();

  public static final Setting<Integer> STEPS =
      TOPIC
          .declare("--steps", "S", COUNT, "Steps on each worker, in place of --epochs.")
          .changesArithmetic();

  public static final Setting<Boolean> KEEP_BEST =
      TOPIC
          .declareSwitch(
              "--keep-best",
              "End with the averaged model that did best on all sites' validation rows (default: on for a table, unless --steps or --epochs is given).")
          .derivedDefault(TableDefaults::chooseLength)
          .notInApi()
          .changesArithmetic();

  public static final Setting<String> WEIGHT_BY =
      TOPIC
          .declare(
              "--weight-by",
              "WHAT",
              oneOf("rows", "workers", "auto"),
              "What counts equally in the loss: rows, workers, or auto (default), which is rows where the sites have their own data.")
          .byDefault("auto")
          .changesArithmetic();

  public static final Setting<String> CLASS_WEIGHT =
      TOPIC
          .declare(
              "--class-weight",
              "HOW",
              oneOf("none", "balanced"),
              "none (default), or balanced, under which each class counts equally.")
          .byDefault("none")
          .notInApi()
          .changesArithmetic();

  public static final Setting<String> POSITIVE_CLASS =
      TOPIC
          .declare(
              "--positive",
              "CLASS",
              TEXT,
              "Of two classes, the one that sensitivity is about (default: as their names tell, such as 1, yes or ill).")
          .agreed();

  public static final Setting<Boolean> COMPARE_ALONE =
      TOPIC
          .declareSwitch(
              "--compare-alone",
              "Each site also trains by itself, and both models are tested on its rows.")
          .byDefault(false)
          .local();

  public static final Setting<Integer> BATCH_SIZE =
      TOPIC
          .declare(
              "--batch-size", "B", COUNT, "Rows per worker and step (default: 32; 64 for tabular).")
          .derivedDefault(others -> TableDefaults.usesAdam(others) ? TableDefaults.BATCH : 32)
          .within(NumberRanges::requireRows)
          .changesArithmetic();

  public static final Setting<Integer> OWN_BATCH_SIZE =
      TOPIC
          .declare(
              "--own-batch-size",
              "B|auto",
              COUNT_OR_AUTO,
              "This worker's rows in a step, which may differ from the others'; auto evens out the steps' times (default: --batch-size).")
          .unsavedDefault(others -> others.get(BATCH_SIZE))
          .within(NumberRanges::requireRows)
          .local();

  public static final Setting<String> OPTIMIZER =
      TOPIC
          .declare(
              "--optimizer",
              "NAME",
              oneOf("sgd", "adamw"),
              "sgd or adamw, as in PyTorch (default: sgd; adamw for tabular, unless --lr, --momentum or --epsilon is given).")
          .derivedDefault(others -> TableDefaults.chooseAdam(others) ? "adamw" : "sgd")
          .changesArithmetic();

  public static final Setting<TrainingConfig.Betas> BETAS =
      TOPIC
          .declare("--betas", "B1,B2", BETA_PAIR, "AdamW's rates of decay (default: 0.9,0.999).")
          .derivedDefault(
              others ->
                  others.get(OPTIMIZER).equals("adamw")
                      ? new TrainingConfig.Betas(0.9, 0.999)
                      : null)
          .within(
              (flag, betas) ->
                  List.of(betas.first(), betas.second())
                      .forEach(beta -> NumberRanges.requireFloatBelowOne(flag, beta)))
          .changesArithmetic();

  public static final Setting<Double> LR =
      TOPIC
          .declare(
              "--lr",
              "LR",
              NOT_NEGATIVE,
              "The learning rate (default: the model's, 0.05 for mlp; half of it under the strongest compression; 0.03 for a table; under adamw 0.001, and 0.002 for tabular).")
          .derivedDefault(
              others ->
                  others.get(OPTIMIZER).equals("adamw")
                      ? TableDefaults.usesAdam(others) ? TableDefaults.ADAM_LR : 0.001
                      : TableDefaults.chooseOptimizer(others)
                          ? TableDefaults.LR
                          : others
                              .get(ALGORITHM)
                              .defaultRate(
                                  others.modelDefaults().lr(),
                                  others.get(COMPRESSOR),
                                  others.get(WORKERS)))
          .within(NumberRanges::requireFloat)
          .changesArithmetic();

  public static final Setting<String> LR_SCHEDULE =
      TOPIC
          .declare(
              "--lr-schedule",
              "HOW",
              oneOf("step", "cosine", "constant"),
              "step or cosine, which warm up and then decay, or constant (default: step; cosine for tabular under adamw).")
          .derivedDefault(
              others ->
                  TableDefaults.usesAdam(others) && !others.isGiven(OptimizerSettings.DECAY_AT)
                      ? "cosine"
                      : "step")
          .changesArithmetic();

  public static final Setting<Double> WARMUP =
      TOPIC
          .declare(
              "--warmup",
              "SHARE",
              SHARE,
              "The share of the run over which the rate rises (default: 0.05).")
          .byDefault(0.05)
          .comparedIf(run -> run.schedule() instanceof Schedule.Decaying)
          .changesArithmetic();

  public static final Setting<List<Double>> DECAY_AT =
      TOPIC
          .declare(
              "--decay-at",
              "SHARES",
              SHARES,
              "The shares of the run at which the rate drops (default: 0.5,0.75).")
          .byDefault(List.of(0.5, 0.75))
          .comparedIf(run -> run.schedule() instanceof Schedule.Stepwise)
          .changesArithmetic();

  public static final Setting<Double> DECAY_FACTOR =
      TOPIC
          .declare(
              "--decay-factor",
              "F",
              SHARE,
              "What each drop multiplies the rate by; under cosine, the share at which it ends (default: 0.1).")
          .byDefault(0.1)
          .within(NumberRanges::requireFloat)
          .comparedIf(run -> run.schedule() instanceof Schedule.Decaying)
          .changesArithmetic();

  public static final Setting<Double> MOMENTUM =
      TOPIC
          .declare(
              "--momentum",
              "M",
              BELOW_ONE,
              "SGD's momentum, from 0 to below 1 (default: the model's; 0.9 for mlp).")
          .derivedDefault(others -> others.modelDefaults().momentum())
          .within(NumberRanges::requireFloatBelowOne)
          .changesArithmetic();

  public static final Setting<Boolean> NESTEROV =
      TOPIC
          .declareSwitch("--nesterov", "Use Nesterov's momentum.")
          .byDefault(false)
          .changesArithmetic();

  public static final Setting<Double> WEIGHT_DECAY =
      TOPIC
          .declare(
              "--weight-decay",
              "D",
              DECAY,
              "The L2 penalty, which adamw decouples from the gradient (default: 1e-4; 0 for glm and for a language model; for a table, auto, which is 30 over its rows, or 0.05 for tabular under adamw).")
          .derivedDefault(
              others ->
                  StudySettings.isExact(others)
                      ? 0
                      : TableDefaults.chooseOptimizer(others)
                          ? TrainingConfig.Optimizer.AUTO_DECAY
                          : TableDefaults.usesAdam(others)
                              ? TableDefaults.ADAM_DECAY
                              : others.modelDefaults().weightDecay())
          .within(NumberRanges::requireFloat)
          .changesArithmetic();

  public static final Setting<Double> CLIP =
      TOPIC
          .declare(
              "--clip",
              "NORM",
              LIMIT,
              "The largest norm of a gradient, or off (default: the model's; off for mlp; 1 for a table under sgd).")
          .derivedDefault(
              others ->
                  others.isGiven(EPSILON)
                      ? 0
                      : TableDefaults.chooseOptimizer(others)
                          ? TableDefaults.CLIP
                          : others.modelDefaults().clip())
          .within(NumberRanges::requireFloat)
          .changesArithmetic();

  private OptimizerSettings() {}

  static TrainingConfig.Optimizer optimizer(Settings settings) {
    if (settings.isGiven(BETAS) && !settings.get(OPTIMIZER).equals("adamw")) {
      throw new BadInputException(
          "--betas goes with --optimizer adamw; give that too, or leave it out");
    }
    return new TrainingConfig.Optimizer(
        settings.get(MOMENTUM),
        settings.get(NESTEROV),
        settings.get(WEIGHT_DECAY),
        settings.get(CLIP),
        settings.find(BETAS));
  }

  static TrainingConfig.Fitting fitting(Settings settings) {
    TrainingConfig.Fitting fitting =
        new TrainingConfig.Fitting(
            settings.get(WEIGHT_BY),
            settings.get(CLASS_WEIGHT).equals("balanced"),
            settings.get(KEEP_BEST),
            settings.find(POSITIVE_CLASS));
    if (Models.readsText(settings.get(MODEL))
        && (fitting.balanced() || fitting.keepBest() || settings.get(COMPARE_ALONE))) {
      throw new BadInputException(
          "--class-weight, --keep-best and --compare-alone are for tables and images; leave them out for text");
    }
    return fitting;
  }

  static Length length(Settings settings) {
    if (TableDefaults.chooseLength(settings)) {
      return new Length.ForTable();
    } else if (StudySettings.isExact(settings)) {
      return new Length.Steps(Newton.MOST_ROUNDS);
    }
    if (!settings.isGiven(STEPS)) {
      return new Length.Epochs(settings.get(EPOCHS));
    }
    if (settings.isGiven(EPOCHS)) {
      throw new BadInputException("give either --epochs or --steps, not both");
    }
    return new Length.Steps(settings.get(STEPS));
  }

  static Schedule schedule(Settings settings) {
    double lr = settings.get(LR);
    return switch (settings.get(LR_SCHEDULE)) {
      case "step" ->
          new Schedule.Stepwise(
              lr, settings.get(WARMUP), settings.get(DECAY_AT), settings.get(DECAY_FACTOR));
      case "cosine" -> new Schedule.Cosine(lr, settings.get(WARMUP), settings.get(DECAY_FACTOR));
      default -> new Schedule.Constant(lr);
    };
  }
}
