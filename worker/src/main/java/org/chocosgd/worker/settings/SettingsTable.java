package org.chocosgd.worker.settings;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Every training setting, in the order of the help. The flags, {@code config.json}, the handshake
 * and the checks on resuming all follow from the topics' declarations.
 */
public final class SettingsTable {
  private static final List<Setting<?>> ALL =
      Stream.of(
              MethodSettings.TOPIC,
              DataSettings.TOPIC,
              StudySettings.TOPIC,
              OptimizerSettings.TOPIC,
              PrivacySettings.TOPIC,
              ExecutionSettings.TOPIC,
              FaultSettings.TOPIC,
              StartSettings.TOPIC)
          .flatMap(Topic::settings)
          .toList();

  private SettingsTable() {}

  public static List<Setting<?>> all() {
    return ALL;
  }

  public static List<String> flags() {
    return ALL.stream().map(Setting::flag).toList();
  }

  public static Optional<Setting<?>> find(String flag) {
    return ALL.stream().filter(setting -> setting.flag().equals(flag)).findFirst();
  }
}
