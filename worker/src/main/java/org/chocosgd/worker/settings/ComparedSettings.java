package org.chocosgd.worker.settings;

import static org.chocosgd.worker.settings.Setting.NOT_SET;

import java.nio.file.Path;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.settings.Setting.Scope;

/**
 * The settings as named texts, which a worker compares with its peers and with its checkpoints.
 * Each call builds the run's graph, and may read its edge list, so callers keep the result.
 */
public final class ComparedSettings {
  private ComparedSettings() {}

  /** What workers compare on each new connection. */
  public static Map<String, String> forHandshake(TrainingConfig config) {
    return texts(EnumSet.of(Scope.ARITHMETIC, Scope.AGREED), config);
  }

  /** What a checkpoint stores: all that changes the arithmetic, and no path. */
  public static Map<String, String> forCheckpoint(TrainingConfig config) {
    return texts(EnumSet.of(Scope.ARITHMETIC), config);
  }

  /**
   * Checks a checkpoint's settings against those of the run that would continue it.
   *
   * @param stored what {@link #forCheckpoint} gave, in this release or an older one
   * @throws BadInputException if a setting that changes the arithmetic differs
   */
  public static void requireResumable(Map<String, String> stored, TrainingConfig config) {
    requireSame(OlderRuns.migrateCheckpoint(stored), forCheckpoint(config));
  }

  /**
   * The check for a launcher, which has the run's {@code config.json} but maybe no checkpoint.
   *
   * @param file where {@code saved} was read from
   * @throws BadInputException if {@code now} would train something else
   */
  public static void requireSameRun(TrainingConfig saved, TrainingConfig now, Path file) {
    // First, as a graph may not exist for another number of workers.
    requireSame(
        MethodSettings.WORKERS.comparedName(),
        Integer.toString(saved.workers()),
        Integer.toString(now.workers()));
    Set<Scope> fixed = EnumSet.of(Scope.ARITHMETIC, Scope.SITE_DATA);
    requireSame(texts(fixed, saved), texts(fixed, now));
    requireSamePath(DataSettings.DATA, saved.data().data(), now.data().data(), file);
    requireSamePath(DataSettings.MODEL, saved.model(), now.model(), file);
  }

  /**
   * Compares one named value.
   *
   * @throws BadInputException if what a run was stored with is not what it is resumed with
   */
  public static void requireSame(String name, String saved, String now) {
    if (!saved.equals(now)) {
      throw new BadInputException(
          "cannot resume: %s was %s, and now is %s; set it back, or start anew in another --out"
              .formatted(name, saved, now));
    }
  }

  private static void requireSame(Map<String, String> saved, Map<String, String> now) {
    for (String name : Stream.concat(saved.keySet().stream(), now.keySet().stream()).toList()) {
      requireSame(name, saved.getOrDefault(name, NOT_SET), now.getOrDefault(name, NOT_SET));
    }
  }

  private static void requireSamePath(Setting<?> setting, String saved, String now, Path file) {
    if (!saved.equals(now)) {
      throw new BadInputException(
          "cannot resume: %s was %s, and now is %s; set it back, or correct %s if the files have only moved"
              .formatted(setting.flag(), saved, now, file));
    }
  }

  private static Map<String, String> texts(Set<Scope> scopes, TrainingConfig config) {
    // A message names the first difference. These two come first, as the graph follows from them.
    Stream<Setting<?>> first = Stream.of(MethodSettings.WORKERS, MethodSettings.ALGORITHM);
    Map<String, String> texts = new LinkedHashMap<>();
    for (Setting<?> setting :
        Stream.concat(first, SettingsTable.all().stream()).distinct().toList()) {
      String text = scopes.contains(setting.scope()) ? setting.comparedText(config) : null;
      if (text != null) {
        texts.put(setting.comparedName(), text);
      }
    }
    return texts;
  }
}
