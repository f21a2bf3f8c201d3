package org.chocosgd.api;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.worker.settings.ConfigFile;
import org.chocosgd.worker.settings.FlagSuggestions;
import org.chocosgd.worker.settings.MethodSettings;
import org.chocosgd.worker.settings.Setting;
import org.chocosgd.worker.settings.Settings;
import org.chocosgd.worker.settings.SettingsTable;
import org.chocosgd.worker.start.PlacementRequest;
import org.chocosgd.worker.start.SiteRequest;
import org.chocosgd.worker.start.WorkerSetup;
import org.jspecify.annotations.Nullable;

/** Reads what a program gave to {@link Choco#option}, as {@code choco worker} reads its flags. */
final class ProgramOptions {
  private static final String BIND = "--bind";
  private static final String PROXY = "--proxy";
  private static final List<String> PLACEMENT =
      List.of("--rank", "--peers", "--rendezvous", "--sites", "--key", BIND, PROXY);
  private static final List<String> FLAGS =
      Stream.concat(PLACEMENT.stream(), SettingsTable.flags().stream()).toList();

  private ProgramOptions() {}

  /** Whether the peers, the network or the iterators decide what this flag would say. */
  static boolean followsFromArguments(String flag) {
    return SettingsTable.find(flag)
        .map(setting -> !setting.isApiOption())
        .orElse(PLACEMENT.contains(flag) && !List.of(BIND, PROXY).contains(flag));
  }

  /**
   * @param own in place of {@code --compressor}, if there is one
   * @throws BadInputException if a flag or its value is wrong
   */
  static WorkerSetup setup(int rank, Map<String, String> flags, @Nullable Compressor own) {
    flags.keySet().forEach(ProgramOptions::requireKnown);
    Settings given = Settings.defaults();
    if (own != null) {
      given = given.with(MethodSettings.COMPRESSOR, own);
    }
    for (Setting<?> setting : SettingsTable.all()) {
      String text = flags.get(setting.flag());
      if (text != null && !given.isGiven(setting)) {
        given = given.withText(setting, text);
      }
    }
    ConfigFile file = ConfigFile.behind(given, rank, path -> ConfigFile.read(path, FLAGS));
    Settings settings = given.over(file);

    SiteRequest site =
        SiteRequest.of(
            path(flags.get("--sites")),
            path(flags.get("--key")),
            flags.containsKey(PROXY) ? flags.get(PROXY) : file.value(PROXY));
    PlacementRequest request =
        new PlacementRequest(
            site == null ? rank : null,
            null,
            flags.get("--peers"),
            path(file.value("--rendezvous")),
            flags.containsKey(BIND) ? flags.get(BIND) : file.value(BIND),
            "",
            site);
    return WorkerSetup.of(settings, request.place(settings, false));
  }

  private static @Nullable Path path(@Nullable String text) {
    return text == null ? null : Path.of(text);
  }

  private static void requireKnown(String flag) {
    if (!FLAGS.contains(flag)) {
      throw new BadInputException(
          "unknown flag '%s'; %s"
              .formatted(
                  flag,
                  FlagSuggestions.nearest(flag, FLAGS)
                      .map(near -> "did you mean " + near + "?")
                      .orElse("see 'choco worker --help'")));
    }
  }
}
