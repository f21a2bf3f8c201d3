package org.chocosgd.worker.cli;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.text.ShellWords;
import org.chocosgd.worker.settings.ConfigFile;
import org.chocosgd.worker.settings.DataSettings;
import org.chocosgd.worker.settings.ExecutionSettings;
import org.chocosgd.worker.settings.MethodSettings;
import org.chocosgd.worker.settings.NumberRanges;
import org.chocosgd.worker.settings.Setting;
import org.chocosgd.worker.settings.Settings;
import org.chocosgd.worker.settings.SettingsTable;
import org.chocosgd.worker.settings.Spread;
import org.chocosgd.worker.settings.StartSettings;
import org.chocosgd.worker.start.PlacementRequest;
import org.chocosgd.worker.start.SiteRequest;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Spec;

/**
 * A mixin with a flag for each entry of the {@link SettingsTable}. A flag beats the config file.
 */
@Command
public final class TrainingOptions {
  private final Map<Setting<?>, OptionSpec> options = new LinkedHashMap<>();

  /** A file may be a pipe, which can be read only once. */
  private final Map<Path, ConfigFile> filesRead = new HashMap<>();

  private final Map<SiteRequest, Integer> siteRanks = new HashMap<>();
  private Spread spread = Spread.ONE_MACHINE;

  /** Gives a command and its subcommands {@code --config}, one-line errors and the exit codes. */
  public static void install(CommandLine commandLine) {
    commandLine.setDefaultValueProvider(
        argument ->
            argument instanceof OptionSpec option && option.command() != null
                ? option.command().mixins().values().stream()
                    .filter(mixin -> mixin.userObject() instanceof TrainingOptions)
                    .findFirst()
                    .map(mixin -> ((TrainingOptions) mixin.userObject()).fromFile(option))
                    .orElse(null)
                : null);
    ErrorHandler.install(commandLine);
  }

  /** Turns all that follows a lone {@code --} into the value of {@code --command}. */
  public static String[] withCommand(String... arguments) {
    List<String> words = List.of(arguments);
    int end = words.indexOf("--");
    if (end < 1 || !List.of("launch", "worker", "tune", "check").contains(words.get(0))) {
      return arguments;
    }
    String command =
        DataSettings.COMMAND.flag() + "=" + ShellWords.join(words.subList(end + 1, words.size()));
    return Stream.concat(words.stream().limit(end), Stream.of(command)).toArray(String[]::new);
  }

  /** Picocli calls this before it copies the mixin's options into the command. */
  @Spec
  void addOptions(CommandSpec mixin) {
    for (Setting<?> setting : SettingsTable.all()) {
      OptionSpec option = OptionSpecs.of(setting);
      options.put(setting, option);
      mixin.addOption(option);
    }
  }

  /**
   * Picocli asks this for each flag that was left out, but also in the middle of the command line,
   * at each switch. So which file applies may change from call to call.
   */
  private @Nullable String fromFile(OptionSpec option) {
    List<String> flags = new ArrayList<>(OptionSpecs.visibleFlags(option.command()));
    flags.remove("--help");

    return ConfigFile.behind(
            settings(),
            rankIn(option.command()),
            path -> filesRead.computeIfAbsent(path, file -> ConfigFile.read(file, flags)))
        .value(option.longestName());
  }

  /** Which worker's saved settings a resumed run takes. A site's rank is the place of its card. */
  private @Nullable Integer rankIn(CommandSpec command) {
    Path sites = valueOf(command, "--sites", Path.class);
    Path key = valueOf(command, "--key", Path.class);
    // A pipe can be read only once, and that is kept for the worker.
    return sites != null && key != null && Files.isRegularFile(sites)
        ? siteRanks.computeIfAbsent(new SiteRequest(sites, key, null), SiteRequest::rank)
        : valueOf(command, "--rank", Integer.class);
  }

  private static <T> @Nullable T valueOf(CommandSpec command, String flag, Class<T> type) {
    OptionSpec option = command.findOption(flag);
    return option == null ? null : type.cast(option.getValue());
  }

  /** Says where a launcher will start the workers, before any default is asked for. */
  public void launchOn(Spread where) {
    spread = where;
  }

  /** What the flags and the file give. */
  public Settings settings() {
    Settings settings = Settings.defaults().on(spread);
    for (Map.Entry<Setting<?>, OptionSpec> entry : options.entrySet()) {
      Object value = entry.getValue().getValue();
      if (value != null) {
        settings = settings.withText(entry.getKey(), value.toString());
      }
    }
    return settings;
  }

  public @Nullable Integer workers() {
    return settings().find(MethodSettings.WORKERS);
  }

  public String topology() {
    return settings().get(MethodSettings.TOPOLOGY);
  }

  public @Nullable Integer threads() {
    return settings().find(ExecutionSettings.THREADS);
  }

  public boolean resume() {
    return settings().get(StartSettings.RESUME);
  }

  public @Nullable Path out() {
    return settings().find(StartSettings.OUT);
  }

  public @Nullable Path tls() {
    return settings().find(StartSettings.TLS);
  }

  public boolean insecure() {
    return settings().get(StartSettings.INSECURE);
  }

  /** Reads and checks the keys of all workers, if there are any. */
  public void checkKeys(int workerCount) {
    Settings settings = forWorkers(workerCount);
    for (int rank = 0; rank < workerCount; rank++) {
      PlacementRequest.security(settings, rank);
    }
  }

  /** The settings of a run with this many workers. Fills in the defaults that depend on others. */
  public TrainingConfig resolve(int workerCount) {
    NumberRanges.check(settings());
    return forWorkers(workerCount).resolve();
  }

  /** Writes the resolved settings in the form that {@code --config} reads. */
  public void writeConfig(Path file, int workerCount) {
    ConfigFile.write(file, forWorkers(workerCount));
  }

  private Settings forWorkers(int count) {
    return settings().with(MethodSettings.WORKERS, count);
  }
}
