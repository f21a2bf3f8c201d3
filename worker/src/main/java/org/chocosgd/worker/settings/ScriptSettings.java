package org.chocosgd.worker.settings;

import static org.chocosgd.worker.settings.SettingsTable.ALGORITHM;
import static org.chocosgd.worker.settings.SettingsTable.AUGMENT;
import static org.chocosgd.worker.settings.SettingsTable.BATCH_SIZE;
import static org.chocosgd.worker.settings.SettingsTable.BETAS;
import static org.chocosgd.worker.settings.SettingsTable.CATEGORICAL;
import static org.chocosgd.worker.settings.SettingsTable.CLASS_WEIGHT;
import static org.chocosgd.worker.settings.SettingsTable.CLIP;
import static org.chocosgd.worker.settings.SettingsTable.COLUMNS;
import static org.chocosgd.worker.settings.SettingsTable.COMMAND;
import static org.chocosgd.worker.settings.SettingsTable.COMPARE_ALONE;
import static org.chocosgd.worker.settings.SettingsTable.DATA;
import static org.chocosgd.worker.settings.SettingsTable.DECAY_AT;
import static org.chocosgd.worker.settings.SettingsTable.DECAY_FACTOR;
import static org.chocosgd.worker.settings.SettingsTable.DROP_DIVERGING;
import static org.chocosgd.worker.settings.SettingsTable.ENGINE;
import static org.chocosgd.worker.settings.SettingsTable.EPOCHS;
import static org.chocosgd.worker.settings.SettingsTable.EVAL_AVERAGED;
import static org.chocosgd.worker.settings.SettingsTable.EVAL_EVERY;
import static org.chocosgd.worker.settings.SettingsTable.IGNORE;
import static org.chocosgd.worker.settings.SettingsTable.IMAGE_SIZE;
import static org.chocosgd.worker.settings.SettingsTable.KEEP_BEST;
import static org.chocosgd.worker.settings.SettingsTable.KEEP_LOCAL_MODELS;
import static org.chocosgd.worker.settings.SettingsTable.LABEL;
import static org.chocosgd.worker.settings.SettingsTable.LABEL_MAP;
import static org.chocosgd.worker.settings.SettingsTable.LR;
import static org.chocosgd.worker.settings.SettingsTable.LR_SCHEDULE;
import static org.chocosgd.worker.settings.SettingsTable.MISSING;
import static org.chocosgd.worker.settings.SettingsTable.MODEL;
import static org.chocosgd.worker.settings.SettingsTable.MOMENTUM;
import static org.chocosgd.worker.settings.SettingsTable.NESTEROV;
import static org.chocosgd.worker.settings.SettingsTable.NORMALIZE;
import static org.chocosgd.worker.settings.SettingsTable.OPTIMIZER;
import static org.chocosgd.worker.settings.SettingsTable.OWN_BATCH_SIZE;
import static org.chocosgd.worker.settings.SettingsTable.PARTITION;
import static org.chocosgd.worker.settings.SettingsTable.POSITIVE_CLASS;
import static org.chocosgd.worker.settings.SettingsTable.PRECISION;
import static org.chocosgd.worker.settings.SettingsTable.SCHEMA;
import static org.chocosgd.worker.settings.SettingsTable.STEPS;
import static org.chocosgd.worker.settings.SettingsTable.TASK;
import static org.chocosgd.worker.settings.SettingsTable.TEST_DATA;
import static org.chocosgd.worker.settings.SettingsTable.VALIDATE;
import static org.chocosgd.worker.settings.SettingsTable.WARMUP;
import static org.chocosgd.worker.settings.SettingsTable.WEIGHT_BY;
import static org.chocosgd.worker.settings.SettingsTable.WEIGHT_DECAY;

import java.util.List;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.text.ShellWords;

/**
 * The settings of a run whose local model is a script, which brings its own model, data and
 * optimizer.
 */
final class ScriptSettings {
  private static final List<Setting<?>> OF_THE_SCRIPT =
      List.of(
          MODEL,
          DATA,
          TEST_DATA,
          VALIDATE,
          LABEL,
          TASK,
          IGNORE,
          CATEGORICAL,
          COLUMNS,
          MISSING,
          LABEL_MAP,
          SCHEMA,
          NORMALIZE,
          AUGMENT,
          IMAGE_SIZE,
          PARTITION,
          EPOCHS,
          STEPS,
          KEEP_BEST,
          WEIGHT_BY,
          CLASS_WEIGHT,
          POSITIVE_CLASS,
          COMPARE_ALONE,
          BATCH_SIZE,
          OWN_BATCH_SIZE,
          OPTIMIZER,
          BETAS,
          LR,
          LR_SCHEDULE,
          WARMUP,
          DECAY_AT,
          DECAY_FACTOR,
          MOMENTUM,
          NESTEROV,
          WEIGHT_DECAY,
          CLIP,
          EVAL_EVERY,
          EVAL_AVERAGED,
          ENGINE,
          PRECISION,
          DROP_DIVERGING,
          KEEP_LOCAL_MODELS);

  private ScriptSettings() {}

  /** Whether a script decides what this setting would. */
  static boolean leaveOut(Setting<?> setting, Settings settings) {
    return settings.isGiven(COMMAND) && OF_THE_SCRIPT.contains(setting);
  }

  /** Empty without a script. */
  static List<String> command(Settings settings) {
    if (!settings.isGiven(COMMAND)) {
      return List.of();
    }
    List<String> words = ShellWords.split(settings.get(COMMAND));
    if (words.isEmpty()) {
      throw new BadInputException(
          "no command follows --; write it as in: choco launch -- python train.py");
    }
    for (Setting<?> setting : OF_THE_SCRIPT) {
      if (settings.isGiven(setting)) {
        throw new BadInputException(
            "a script has its own model, data and optimizer, so %s has no effect; leave it out, or put it after the script's name"
                .formatted(setting.flag()));
      }
    }
    Algorithm rule = settings.get(ALGORITHM);
    if (!rule.survivesLoss()) {
      throw new BadInputException(
          "--algorithm %s cannot train a script; choose from %s"
              .formatted(rule, Algorithms.names(Algorithm::survivesLoss)));
    }
    return words;
  }
}
