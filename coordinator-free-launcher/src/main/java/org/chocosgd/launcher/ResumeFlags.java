package org.chocosgd.launcher;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.output.RunFolders;
import org.chocosgd.worker.settings.ComparedSettings;
import org.chocosgd.worker.settings.ConfigFile;
import org.chocosgd.worker.settings.MethodSettings;
import org.chocosgd.worker.settings.Settings;
import org.chocosgd.worker.settings.SettingsTable;
import org.chocosgd.worker.settings.StartSettings;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Checks the flags of a command with {@code --resume}, and says which ones it must repeat. */
final class ResumeFlags {
  private static final List<String> NOT_REPEATED = List.of("--out", "--resume");

  private ResumeFlags() {}

  /**
   * @throws BadInputException if the command would train something else than the run in {@code out}
   */
  static void check(CommandSpec command, Path out, TrainingConfig now) {
    Optional<Path> file = RunFolders.savedConfig(out);
    if (file.isEmpty()) {
      // A launcher that was killed at once saved nothing, so the command is all there is to go by.
      if (given(command).stream().noneMatch(ResumeFlags::isSetting)) {
        throw new BadInputException(
            out + " holds no run's settings; check --out, or add --resume to the first command");
      }
      return;
    }
    Settings saved = ConfigFile.readSaved(file.get());
    int workers =
        WorkerCount.of(saved.find(MethodSettings.WORKERS), saved.get(MethodSettings.TOPOLOGY));
    ComparedSettings.requireSameRun(
        saved.with(MethodSettings.WORKERS, workers).resolve(), now, file.get());
  }

  /** The flags of this command that a later one must repeat, as config.json does not keep them. */
  static List<String> flagsToRepeat(CommandSpec command) {
    return words(
        command, option -> !isSetting(option) && !NOT_REPEATED.contains(option.longestName()));
  }

  /** Those of them that have one of these names. */
  static List<String> flagsToRepeat(CommandSpec command, List<String> names) {
    return words(command, option -> names.contains(option.longestName()));
  }

  private static List<String> words(CommandSpec command, Predicate<OptionSpec> wanted) {
    List<String> words = new ArrayList<>();
    // Not only what was typed: a --config file may set these too.
    for (OptionSpec option : command.options()) {
      Object value = option.getValue();
      boolean typed = given(command).contains(option);
      if (wanted.test(option) && (typed || !Objects.equals(value, option.initialValue()))) {
        words.add(option.longestName());
        if (option.arity().max() > 0) {
          words.addAll(typed ? option.originalStringValues() : List.of(String.valueOf(value)));
        }
      }
    }
    return words;
  }

  private static List<OptionSpec> given(CommandSpec command) {
    return command.commandLine().getParseResult().matchedOptions();
  }

  /** Whether config.json keeps what this flag says. */
  private static boolean isSetting(OptionSpec option) {
    return SettingsTable.find(option.longestName())
        .filter(setting -> setting.isSaved() || setting.equals(StartSettings.CONFIG))
        .isPresent();
  }
}
