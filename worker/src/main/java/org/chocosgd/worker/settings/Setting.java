package org.chocosgd.worker.settings;

import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.chocosgd.common.config.TrainingConfig;
import org.jspecify.annotations.Nullable;

/** The declaration of one training setting. {@link Settings} holds the values. */
public final class Setting<T> {
  static final String NOT_SET = "not set";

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

  /** The value as workers compare it, or null where it does not apply. */
  @FunctionalInterface
  interface ComparedText {
    @Nullable String of(TrainingConfig config);
  }

  private final Builder<T> declared;
  private final Scope scope;

  private Setting(Builder<T> declared, Scope scope) {
    this.declared = declared;
    this.scope = scope;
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

  /** Whether this text means the same as leaving the flag out. */
  public boolean asksForDefault(String text) {
    return declared.autoIsDefault && text.equals("auto");
  }

  /** Its value in a run, given or by default. It must be a saved one that always has a value. */
  public T in(TrainingConfig run) {
    return Objects.requireNonNull(find(run), flag());
  }

  /** The same for one that may have no value. */
  @SuppressWarnings("unchecked") // Settings.resolve() puts each value under its own flag.
  public @Nullable T find(TrainingConfig run) {
    return (T) run.settings().get(flag());
  }

  /** Whether {@code config.json} keeps it. */
  public boolean isSaved() {
    return scope != Scope.UNSAVED;
  }

  /** Whether a program that calls the Java API may give it as an option. */
  public boolean isApiOption() {
    return declared.apiOption;
  }

  /** Whether it says how a table's columns are read, so that {@code choco inspect} takes it. */
  public boolean readsTables() {
    return declared.readsTables;
  }

  boolean appliesToScripts() {
    return declared.forScripts;
  }

  /** Refuses a given value that the arithmetic cannot hold. */
  void checkRange(Settings settings) {
    if (settings.isGiven(this)) {
      declared.range.accept(flag(), settings.get(this));
    }
  }

  Scope scope() {
    return scope;
  }

  @Nullable T defaultValue(Settings others) {
    return declared.defaultValue.given(others);
  }

  boolean savesDefault(Settings others) {
    return !declared.unsavedIf.test(others);
  }

  String comparedName() {
    return declared.comparedName;
  }

  /** Checkpoints store this text, so it must stay the same from release to release. */
  @Nullable String comparedText(TrainingConfig run) {
    if (!declared.comparedIf.test(run)) {
      return null;
    } else if (declared.comparedBy != null) {
      return declared.comparedBy.of(run);
    }
    T value = find(run);
    return value == null ? declared.whenUnset : declared.type.comparedText(value);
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
    private Predicate<Settings> unsavedIf = others -> false;
    private boolean autoIsDefault;
    private boolean apiOption = true;
    private String comparedName;
    private boolean forScripts = true;
    private boolean readsTables;
    private BiConsumer<String, T> range = (name, value) -> {};
    private Predicate<TrainingConfig> comparedIf = run -> true;
    private @Nullable ComparedText comparedBy;
    private @Nullable String whenUnset;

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
      return unsavedIf(others -> true).derivedDefault(derivation);
    }

    /** In such a run, {@code config.json} has it only if it was given. */
    Builder<T> unsavedIf(Predicate<Settings> run) {
      unsavedIf = run;
      return this;
    }

    /** The word {@code auto} asks for the default, and is never stored. */
    Builder<T> orAuto() {
      autoIsDefault = true;
      return this;
    }

    /** A check of {@link NumberRanges}, which takes the flag and a given value. */
    Builder<T> within(BiConsumer<String, T> check) {
      range = check;
      return this;
    }

    /** What is compared in place of the value, where that depends on other settings too. */
    Builder<T> comparedBy(ComparedText text) {
      comparedBy = text;
      return this;
    }

    /** In other runs it has no effect, so workers may differ in it. */
    Builder<T> comparedIf(Predicate<TrainingConfig> applies) {
      comparedIf = applies;
      return this;
    }

    /** Without a value it is compared as {@link #NOT_SET}, rather than left out. */
    Builder<T> comparedWhenUnset() {
      whenUnset = NOT_SET;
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

    /** A script decides this by itself, so it is refused with one, and not saved. */
    Builder<T> notForScripts() {
      forScripts = false;
      return this;
    }

    /** The exception in a topic that is not for scripts. */
    Builder<T> forScripts() {
      forScripts = true;
      return this;
    }

    Builder<T> readsTables() {
      readsTables = true;
      return this;
    }

    Setting<T> changesArithmetic() {
      return declare(Scope.ARITHMETIC);
    }

    Setting<T> agreed() {
      return declare(Scope.AGREED);
    }

    Setting<T> siteData() {
      return declare(Scope.SITE_DATA);
    }

    Setting<T> local() {
      return declare(Scope.LOCAL);
    }

    Setting<T> unsaved() {
      return declare(Scope.UNSAVED);
    }

    private Setting<T> declare(Scope scope) {
      Setting<T> setting = new Setting<>(this, scope);
      table.accept(setting);
      return setting;
    }
  }
}
