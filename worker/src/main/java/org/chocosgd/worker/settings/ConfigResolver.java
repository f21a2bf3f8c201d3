package org.chocosgd.worker.settings;

import static org.chocosgd.worker.settings.SettingsTable.ALGORITHM;
import static org.chocosgd.worker.settings.SettingsTable.AUGMENT;
import static org.chocosgd.worker.settings.SettingsTable.BATCH_SIZE;
import static org.chocosgd.worker.settings.SettingsTable.BETAS;
import static org.chocosgd.worker.settings.SettingsTable.BYTE_BUDGET;
import static org.chocosgd.worker.settings.SettingsTable.CATEGORICAL;
import static org.chocosgd.worker.settings.SettingsTable.CHECKPOINT_EVERY;
import static org.chocosgd.worker.settings.SettingsTable.CLASS_WEIGHT;
import static org.chocosgd.worker.settings.SettingsTable.CLIP;
import static org.chocosgd.worker.settings.SettingsTable.COLUMNS;
import static org.chocosgd.worker.settings.SettingsTable.COMPARE_ALONE;
import static org.chocosgd.worker.settings.SettingsTable.COMPRESSOR;
import static org.chocosgd.worker.settings.SettingsTable.DATA;
import static org.chocosgd.worker.settings.SettingsTable.DECAY_AT;
import static org.chocosgd.worker.settings.SettingsTable.DECAY_FACTOR;
import static org.chocosgd.worker.settings.SettingsTable.DROP_DIVERGING;
import static org.chocosgd.worker.settings.SettingsTable.ENGINE;
import static org.chocosgd.worker.settings.SettingsTable.EPOCHS;
import static org.chocosgd.worker.settings.SettingsTable.EVAL_AVERAGED;
import static org.chocosgd.worker.settings.SettingsTable.EVAL_EVERY;
import static org.chocosgd.worker.settings.SettingsTable.GAMMA;
import static org.chocosgd.worker.settings.SettingsTable.GOSSIP_EVERY;
import static org.chocosgd.worker.settings.SettingsTable.IGNORE;
import static org.chocosgd.worker.settings.SettingsTable.IMAGE_SIZE;
import static org.chocosgd.worker.settings.SettingsTable.INSECURE;
import static org.chocosgd.worker.settings.SettingsTable.JOIN_TIMEOUT;
import static org.chocosgd.worker.settings.SettingsTable.KEEP_BEST;
import static org.chocosgd.worker.settings.SettingsTable.KEEP_LOCAL_MODELS;
import static org.chocosgd.worker.settings.SettingsTable.LABEL;
import static org.chocosgd.worker.settings.SettingsTable.LABEL_MAP;
import static org.chocosgd.worker.settings.SettingsTable.LR;
import static org.chocosgd.worker.settings.SettingsTable.LR_SCHEDULE;
import static org.chocosgd.worker.settings.SettingsTable.MAX_WORKERS;
import static org.chocosgd.worker.settings.SettingsTable.MIN_WORKERS;
import static org.chocosgd.worker.settings.SettingsTable.MISSING;
import static org.chocosgd.worker.settings.SettingsTable.MODEL;
import static org.chocosgd.worker.settings.SettingsTable.MOMENTUM;
import static org.chocosgd.worker.settings.SettingsTable.NESTEROV;
import static org.chocosgd.worker.settings.SettingsTable.NORMALIZE;
import static org.chocosgd.worker.settings.SettingsTable.ON_PEER_LOSS;
import static org.chocosgd.worker.settings.SettingsTable.OPTIMIZER;
import static org.chocosgd.worker.settings.SettingsTable.OUT;
import static org.chocosgd.worker.settings.SettingsTable.OUTER_LR;
import static org.chocosgd.worker.settings.SettingsTable.OUTER_MOMENTUM;
import static org.chocosgd.worker.settings.SettingsTable.OWN_BATCH_SIZE;
import static org.chocosgd.worker.settings.SettingsTable.PARTITION;
import static org.chocosgd.worker.settings.SettingsTable.PEER_TIMEOUT;
import static org.chocosgd.worker.settings.SettingsTable.POSITIVE_CLASS;
import static org.chocosgd.worker.settings.SettingsTable.PRECISION;
import static org.chocosgd.worker.settings.SettingsTable.RESUME;
import static org.chocosgd.worker.settings.SettingsTable.SCHEMA;
import static org.chocosgd.worker.settings.SettingsTable.SEED;
import static org.chocosgd.worker.settings.SettingsTable.STEPS;
import static org.chocosgd.worker.settings.SettingsTable.TASK;
import static org.chocosgd.worker.settings.SettingsTable.TEST_DATA;
import static org.chocosgd.worker.settings.SettingsTable.TLS;
import static org.chocosgd.worker.settings.SettingsTable.TOPOLOGY;
import static org.chocosgd.worker.settings.SettingsTable.VALIDATE;
import static org.chocosgd.worker.settings.SettingsTable.WARMUP;
import static org.chocosgd.worker.settings.SettingsTable.WEIGHT_BY;
import static org.chocosgd.worker.settings.SettingsTable.WEIGHT_DECAY;
import static org.chocosgd.worker.settings.SettingsTable.WORKERS;

import java.util.List;
import java.util.OptionalDouble;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.Length;
import org.chocosgd.common.config.Schedule;
import org.chocosgd.common.config.TableConfig;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.worker.model.catalog.Models;
import org.jspecify.annotations.Nullable;

/** Puts the values into the records of a {@link TrainingConfig}, and refuses those that clash. */
final class ConfigResolver {
  private ConfigResolver() {}

  static TrainingConfig resolve(Settings settings) {
    List<String> command = ScriptSettings.command(settings);
    if (settings.isGiven(TLS) && settings.get(INSECURE)) {
      throw new BadInputException("give either --tls or --insecure, not both");
    }
    if (settings.get(RESUME) && !settings.isGiven(OUT)) {
      throw new BadInputException(Settings.RESUME_NEEDS_OUT);
    }
    if (settings.isGiven(BETAS) && !settings.get(OPTIMIZER).equals("adamw")) {
      throw new BadInputException(
          "--betas goes with --optimizer adamw; give that too, or leave it out");
    }
    Models.check(settings.get(MODEL));
    return new TrainingConfig(
        settings.get(WORKERS),
        method(settings),
        settings.get(MODEL),
        data(settings),
        length(settings),
        schedule(settings),
        new TrainingConfig.Optimizer(
            settings.get(MOMENTUM),
            settings.get(NESTEROV),
            settings.get(WEIGHT_DECAY),
            settings.get(CLIP),
            settings.get(OPTIMIZER).equals("adamw") ? settings.get(BETAS) : null),
        fitting(settings),
        PrivacySettings.resolve(settings),
        settings.get(SEED),
        faults(settings),
        new TrainingConfig.Evaluation(settings.get(EVAL_EVERY), settings.get(EVAL_AVERAGED)),
        new TrainingConfig.Execution(
            settings.get(ENGINE),
            settings.get(PRECISION),
            settings.get(JOIN_TIMEOUT),
            settings.get(PEER_TIMEOUT),
            settings.get(KEEP_LOCAL_MODELS),
            settings.get(COMPARE_ALONE),
            command,
            settings.get(OWN_BATCH_SIZE)));
  }

  private static TrainingConfig.Method method(Settings settings) {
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

  private static DataConfig data(Settings settings) {
    return new DataConfig(
        settings.get(DATA),
        settings.find(TEST_DATA),
        settings.find(LABEL),
        settings.get(NORMALIZE).equals("standard"),
        settings.find(PARTITION),
        settings.get(BATCH_SIZE),
        settings.find(AUGMENT),
        settings.find(IMAGE_SIZE),
        modelTask(settings),
        settings.get(VALIDATE),
        table(settings));
  }

  static TableConfig table(Settings settings) {
    return new TableConfig(
        TaskKind.named(settings.get(TASK)).orElse(null),
        settings.find(IGNORE),
        settings.find(CATEGORICAL),
        settings.find(COLUMNS),
        settings.find(MISSING),
        settings.find(LABEL_MAP),
        settings.find(SCHEMA));
  }

  private static TrainingConfig.Fitting fitting(Settings settings) {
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

  private static @Nullable TaskKind modelTask(Settings settings) {
    String model = settings.get(MODEL);
    TaskKind built = Models.task(model).orElse(null);
    String asked = settings.get(TASK);
    if (Models.isFile(model) && !asked.equals("auto") && !asked.equals(String.valueOf(built))) {
      throw new BadInputException(
          "--task is %s, but --model %s is a network for %s; leave out one of them"
              .formatted(asked, model, built));
    }
    return built;
  }

  private static Length length(Settings settings) {
    if (TableDefaults.chooseLength(settings)) {
      return new Length.ForTable();
    }
    if (!settings.isGiven(STEPS)) {
      return new Length.Epochs(settings.get(EPOCHS));
    }
    if (settings.isGiven(EPOCHS)) {
      throw new BadInputException("give either --epochs or --steps, not both");
    }
    return new Length.Steps(settings.get(STEPS));
  }

  private static Schedule schedule(Settings settings) {
    double lr = settings.get(LR);
    return switch (settings.get(LR_SCHEDULE)) {
      case "step" ->
          new Schedule.Stepwise(
              lr, settings.get(WARMUP), settings.get(DECAY_AT), settings.get(DECAY_FACTOR));
      case "cosine" -> new Schedule.Cosine(lr, settings.get(WARMUP), settings.get(DECAY_FACTOR));
      default -> new Schedule.Constant(lr);
    };
  }

  private static TrainingConfig.Faults faults(Settings settings) {
    MembershipChecks.check(settings);
    return new TrainingConfig.Faults(
        settings.get(ON_PEER_LOSS).equals("continue"),
        settings.get(CHECKPOINT_EVERY),
        settings.get(DROP_DIVERGING),
        settings.get(MIN_WORKERS),
        settings.get(MAX_WORKERS));
  }
}
