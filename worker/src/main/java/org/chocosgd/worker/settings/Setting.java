package org.chocosgd.worker.settings;

import java.util.function.Consumer;
import org.chocosgd.common.config.TrainingConfig;
import org.jspecify.annotations.Nullable;

/** The declaration of one training setting. {@link Settings} holds the values. */
public final class Setting<T> {
  /** Who must have the same value. {@code config.json} keeps all but the unsaved. */
  enum Scope {
    /** It changes the arithmetic: all workers, and a resumed run. Checkpoints store it. */
    ARITHMETIC,
    /** All workers, but a resumed run may change it. */
    AGREED,
    /** It says how to read a site's own files. Workers may differ, but a resumed launch may not. */
    SITE_DATA,
    LOCAL,
    /** It is about this one start, and not about the training. */
    UNSAVED
  }

  /** A default, or null for none. */
  @FunctionalInterface
  interface Default<T> {
    @Nullable T given(Settings others);
  }

  /**
   * The value as workers compare it, or null where it does not apply. Checkpoints store this text,
   * so it must stay the same from release to release.
   */
  @FunctionalInterface
  interface ComparedText {
    @Nullable String of(TrainingConfig config);
  }

  private final Builder<T> declared;
  private final Scope scope;
  private final ComparedText compared;

  private Setting(Builder<T> declared, Scope scope, ComparedText compared) {
    this.declared = declared;
    this.scope = scope;
    this.compared = compared;
  }

  public String flag() {
    return declared.flag;
  }

  /** What stands for the value in the help. */
  public String label() {
    return declared.label;
  }

  public String help() {
    return declared.help;
  }

  public ValueType<T> type() {
    return declared.type;
  }

  /** See {@link ValueType.Parser#parse}. */
  public T parse(String text) {
    return declared.type.parser().parse(declared.flag, text);
  }

  /** Whether {@code config.json} keeps it. */
  public boolean isSaved() {
    return scope != Scope.UNSAVED;
  }

  /** Whether a program that calls the Java API may give it as an option. */
  public boolean isApiOption() {
    return declared.apiOption;
  }

  Scope scope() {
    return scope;
  }

  @Nullable T defaultValue(Settings others) {
    return declared.defaultValue.given(others);
  }

  boolean savesDefault() {
    return declared.savesDefault;
  }

  String comparedName() {
    return declared.comparedName;
  }

  @Nullable String comparedText(TrainingConfig config) {
    return compared.of(config);
  }

  @Nullable String inOlderRuns() {
    return declared.inOlderRuns;
  }

  @Override
  public String toString() {
    return flag();
  }

  /** A declaration ends with one of the methods that give its scope. */
  static final class Builder<T> {
    private final String flag;
    private final String label;
    private final ValueType<T> type;
    private final String help;
    private final Consumer<Setting<?>> table;
    private Default<T> defaultValue = others -> null;
    private boolean savesDefault = true;
    private boolean apiOption = true;
    private String comparedName;
    private @Nullable String inOlderRuns;

    Builder(String flag, String label, ValueType<T> type, String help, Consumer<Setting<?>> table) {
      this.flag = flag;
      this.label = label;
      this.type = type;
      this.help = help;
      this.table = table;
      comparedName = flag;
    }

    Builder<T> byDefault(T value) {
      return derivedDefault(others -> value);
    }

    /** {@code config.json} keeps the result, so a resumed run does not derive it again. */
    Builder<T> derivedDefault(Default<T> derivation) {
      defaultValue = derivation;
      return this;
    }

    /** {@code config.json} leaves the result out, so it follows the others at every start. */
    Builder<T> unsavedDefault(Default<T> derivation) {
      savesDefault = false;
      return derivedDefault(derivation);
    }

    /**
     * The value of runs that were stored before the setting existed.
     *
     * @param text as a user would type it, which must also be its {@link ComparedText}
     */
    Builder<T> inOlderRuns(String text) {
      inOlderRuns = text;
      return this;
    }

    /** Its name in handshakes, checkpoints and their messages, if that is not the flag. */
    Builder<T> comparedAs(String name) {
      comparedName = name;
      return this;
    }

    /** In the Java API, the program's peers, network or iterators decide it. */
    Builder<T> notInApi() {
      apiOption = false;
      return this;
    }

    Setting<T> changesArithmetic(ComparedText compared) {
      return declare(Scope.ARITHMETIC, compared);
    }

    Setting<T> agreed(ComparedText compared) {
      return declare(Scope.AGREED, compared);
    }

    Setting<T> siteData(ComparedText compared) {
      return declare(Scope.SITE_DATA, compared);
    }

    Setting<T> local() {
      return declare(Scope.LOCAL, config -> null);
    }

    Setting<T> unsaved() {
      return declare(Scope.UNSAVED, config -> null);
    }

    private Setting<T> declare(Scope scope, ComparedText compared) {
      Setting<T> setting = new Setting<>(this, scope, compared);
      table.accept(setting);
      return setting;
    }
  }
}
