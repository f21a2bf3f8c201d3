package org.chocosgd.worker.settings;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Collects the declarations of some settings that belong together, in the order of the help. */
final class Topic {
  private final List<Setting<?>> settings = new ArrayList<>();
  private final Consumer<Setting.Builder<?>> inCommon;

  Topic() {
    this(setting -> {});
  }

  /**
   * @param inCommon declares what holds for each of them
   */
  Topic(Consumer<Setting.Builder<?>> inCommon) {
    this.inCommon = inCommon;
  }

  <T> Setting.Builder<T> declare(String flag, String label, ValueType<T> type, String help) {
    Setting.Builder<T> setting = new Setting.Builder<>(flag, label, type, help, settings::add);
    inCommon.accept(setting);
    return setting;
  }

  Setting.Builder<Boolean> declareSwitch(String flag, String help) {
    return declare(flag, "on|off", ValueTypes.SWITCH, help);
  }

  Stream<Setting<?>> settings() {
    return settings.stream();
  }
}
