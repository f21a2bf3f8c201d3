package org.chocosgd.worker.settings;

import static org.chocosgd.worker.settings.DataSettings.COLUMNS;
import static org.chocosgd.worker.settings.DataSettings.DATA;
import static org.chocosgd.worker.settings.DataSettings.LABEL;
import static org.chocosgd.worker.settings.DataSettings.MODEL;
import static org.chocosgd.worker.settings.OptimizerSettings.EPOCHS;
import static org.chocosgd.worker.settings.OptimizerSettings.OPTIMIZER;
import static org.chocosgd.worker.settings.OptimizerSettings.STEPS;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.chocosgd.worker.data.SourceRequest;
import org.chocosgd.worker.model.catalog.Models;

/**
 * Says where the defaults for tables apply. They are settled before any row is read, maybe on
 * another machine than the data's, so the flags and the file's name must tell.
 */
final class TableDefaults {
  static final double LR = 0.03;
  static final double CLIP = 1;

  // Of the network for tables.
  static final double ADAM_LR = 0.002;
  static final double ADAM_DECAY = 0.05;
  static final int BATCH = 64;

  private static final Pattern TABLE =
      Pattern.compile("(?is).*\\.(csv|tsv|tab|psv|txt|data?|xlsx|parquet|pq)(\\.gz)?");
  private static final Pattern IMAGES =
      Pattern.compile("(?is).*(idx\\d?|ubyte|\\.bin|\\.tar|\\.tgz)(\\.gz)?");

  private TableDefaults() {}

  /**
   * A length of the user's own turns off the long run with early stopping. So does a privacy
   * budget, which has no room for the validation loss.
   */
  static boolean chooseLength(Settings settings) {
    return isTable(settings)
        && !StudySettings.isExact(settings)
        && !settings.get(StudySettings.EVALUATE_ONLY)
        && !settings.isGiven(STEPS)
        && !settings.isGiven(EPOCHS)
        && !settings.isGiven(PrivacySettings.EPSILON);
  }

  /** A rate of the user's own belongs to the model's usual recipe. */
  static boolean chooseOptimizer(Settings settings) {
    return isTable(settings)
        && !settings.isGiven(OptimizerSettings.LR)
        && settings.get(OPTIMIZER).equals("sgd");
  }

  /** A budget's few noisy steps, and the flags of SGD, keep to SGD. */
  static boolean chooseAdam(Settings settings) {
    return Models.isTabular(settings.get(MODEL))
        && Stream.<Setting<?>>of(
                OptimizerSettings.LR,
                OptimizerSettings.MOMENTUM,
                OptimizerSettings.NESTEROV,
                PrivacySettings.EPSILON)
            .noneMatch(settings::isGiven);
  }

  static boolean usesAdam(Settings settings) {
    return Models.isTabular(settings.get(MODEL)) && settings.get(OPTIMIZER).equals("adamw");
  }

  static boolean isTable(Settings settings) {
    String data = settings.get(DATA).replace("{rank}", "0");
    if ((settings.isGiven(MODEL) && Models.readsText(settings.get(MODEL)))
        || IMAGES.matcher(data).matches()) {
      return false;
    }
    boolean isFile = SourceRequest.exists(data) && Files.isRegularFile(Path.of(data));
    return isFile
        || TABLE.matcher(data).matches()
        || settings.isGiven(LABEL)
        || settings.isGiven(COLUMNS);
  }
}
