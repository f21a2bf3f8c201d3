package org.chocosgd.worker.cli;

import java.util.LinkedHashMap;
import java.util.Map;
import org.chocosgd.worker.settings.ConfigFile;
import org.chocosgd.worker.settings.Setting;
import org.chocosgd.worker.settings.Settings;
import org.chocosgd.worker.settings.SettingsTable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Spec;

/** A mixin with those flags of the {@link SettingsTable} that say how a table is read. */
@Command
public final class TableFlags {

  private final Map<Setting<?>, OptionSpec> options = new LinkedHashMap<>();

  /** Picocli calls this before it copies the mixin's options into the command. */
  @Spec
  void addOptions(CommandSpec mixin) {
    SettingsTable.all().stream()
        .filter(Setting::readsTables)
        .forEach(setting -> options.put(setting, OptionSpecs.of(setting)));
    options.values().forEach(mixin::addOption);
  }

  /** What the flags give, and the file for those that were left out. */
  public Settings settings(@Nullable ConfigFile file) {
    Settings settings = Settings.defaults();
    for (Map.Entry<Setting<?>, OptionSpec> entry : options.entrySet()) {
      String typed = entry.getValue().getValue();
      String text = typed != null || file == null ? typed : file.value(entry.getKey().flag());
      if (text != null) {
        settings = settings.withText(entry.getKey(), text);
      }
    }
    return settings;
  }
}
