package org.chocosgd.worker.settings;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.topology.Reachability;
import org.chocosgd.worker.model.Recipe;
import org.chocosgd.worker.model.catalog.Models;
import org.jspecify.annotations.Nullable;

/** The values that were given for some settings, and the defaults of the others. */
public final class Settings {

  private final Map<Setting<?>, Object> given;
  private final Spread spread;
  private @Nullable Recipe modelDefaults;

  private Settings(Map<Setting<?>, Object> given, Spread spread) {
    this.given = given;
    this.spread = spread;
  }

  public static Settings defaults() {
    return new Settings(Map.of(), Spread.ONE_MACHINE);
  }

  public <T> Settings with(Setting<T> setting, T value) {
    Map<Setting<?>, Object> more = new HashMap<>(given);
    more.put(setting, value);
    return new Settings(more, spread);
  }

  /** The same values for workers that are elsewhere, where some defaults are others. */
  public Settings on(Spread elsewhere) {
    return new Settings(given, elsewhere);
  }

  Spread spread() {
    return spread;
  }

  /**
   * Parses the text as the setting's value.
   *
   * @throws BadInputException if the text is no value of this setting
   */
  public <T> Settings withText(Setting<T> setting, String text) {
    if (setting.asksForDefault(text)) {
      return this;
    }
    try {
      return with(setting, setting.parse(text));
    } catch (InvalidValueException e) {
      throw new BadInputException(
          "Invalid value for option '" + setting.flag() + "': " + e.getMessage(), e);
    }
  }

  /** Adds the file's value for each setting that has been given none. */
  public Settings over(ConfigFile file) {
    Settings merged = this;
    for (Setting<?> setting : SettingsTable.all()) {
      String text = file.value(setting.flag());
      if (text != null && !isGiven(setting)) {
        merged = merged.withText(setting, text);
      }
    }
    return merged;
  }

  public boolean isGiven(Setting<?> setting) {
    return given.containsKey(setting);
  }

  /** The given value, else the default, else null. */
  @SuppressWarnings("unchecked") // Only with() adds values, and each has its setting's type.
  public <T> @Nullable T find(Setting<T> setting) {
    return isGiven(setting) ? (T) given.get(setting) : setting.defaultValue(this);
  }

  /** For a setting that is sure to have a value. */
  public <T> T get(Setting<T> setting) {
    return Objects.requireNonNull(find(setting), setting.flag());
  }

  /**
   * Checks the values against each other. {@link MethodSettings#WORKERS} must have been given.
   *
   * @throws BadInputException if they do not go together
   */
  public TrainingConfig resolve() {
    List<String> command = DataSettings.command(this);
    StartSettings.check(this);
    Models.check(get(DataSettings.MODEL));
    StudySettings.check(this);
    return new TrainingConfig(
        get(MethodSettings.WORKERS),
        MethodSettings.method(this),
        isGiven(MethodSettings.ALGORITHM) ? null : RuleChoice.of(this).reason(),
        get(DataSettings.MODEL),
        command,
        DataSettings.data(this),
        OptimizerSettings.length(this),
        OptimizerSettings.schedule(this),
        OptimizerSettings.optimizer(this),
        OptimizerSettings.fitting(this),
        PrivacySettings.resolve(this),
        get(ExecutionSettings.SEED),
        FaultSettings.faults(this),
        values(),
        Reachability.ALL);
  }

  private Map<String, Object> values() {
    Map<String, Object> values = new HashMap<>();
    for (Setting<?> setting : SettingsTable.all()) {
      Object value = setting.isSaved() ? find(setting) : null;
      if (value != null) {
        values.put(setting.flag(), value);
      }
    }
    return Map.copyOf(values);
  }

  /** Kept, as it may have to be read from the model's file. */
  Recipe modelDefaults() {
    if (modelDefaults == null) {
      modelDefaults = Models.recipe(get(DataSettings.MODEL));
    }
    return modelDefaults;
  }
}
