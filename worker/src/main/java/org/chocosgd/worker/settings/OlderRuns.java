package org.chocosgd.worker.settings;

import static java.util.Map.entry;

import java.util.LinkedHashMap;
import java.util.Map;

/**
 * The one migration of stored settings. What a run's {@code config.json} or checkpoint lacks is
 * filled in with the value that the run had, as today's default may be another.
 */
final class OlderRuns {
  /** As a user would type each value, which must also be the text that workers compare. */
  private static final Map<Setting<?>, String> BEFORE_THE_SETTING =
      Map.ofEntries(
          entry(MethodSettings.FRAGMENTS, "1"),
          entry(MethodSettings.OUTER_LR, "1"),
          entry(MethodSettings.OUTER_MOMENTUM, "0"),
          entry(DataSettings.TASK, "auto"),
          entry(OptimizerSettings.KEEP_BEST, "off"),
          entry(OptimizerSettings.WEIGHT_BY, "workers"),
          entry(OptimizerSettings.CLASS_WEIGHT, "none"),
          entry(OptimizerSettings.OPTIMIZER, "sgd"),
          entry(PrivacySettings.MASKED, "off"),
          entry(PrivacySettings.MIN_COUNT, "1"),
          entry(ExecutionSettings.PRECISION, "float32"),
          entry(FaultSettings.MIN_WORKERS, "1"));

  private OlderRuns() {}

  /** Completes the values of a {@code config.json}, which are named by their flags. */
  static void migrateConfig(int formatVersion, Map<String, String> values) {
    boolean script = values.containsKey(DataSettings.COMMAND.flag());
    BEFORE_THE_SETTING.forEach(
        (setting, older) -> {
          if (!script || setting.appliesToScripts()) {
            values.putIfAbsent(setting.flag(), older);
          }
        });
    // Version 1 left out a default under which allreduce stopped at a loss, unless it was masked.
    if (formatVersion == 1
        && "allreduce".equals(values.get(MethodSettings.ALGORITHM.flag()))
        && !PrivacySettings.MASKED.parse(
            values.getOrDefault(PrivacySettings.MASKED.flag(), "off"))) {
      values.putIfAbsent(FaultSettings.ON_PEER_LOSS.flag(), "stop");
    }
  }

  /** A checkpoint's settings as {@link ComparedSettings#forCheckpoint} gives them today. */
  static Map<String, String> migrateCheckpoint(Map<String, String> stored) {
    Map<String, String> texts = new LinkedHashMap<>(stored);
    BEFORE_THE_SETTING.forEach(
        (setting, older) -> {
          if (setting.scope() == Setting.Scope.ARITHMETIC) {
            texts.putIfAbsent(setting.comparedName(), older);
          }
        });
    return texts;
  }
}
