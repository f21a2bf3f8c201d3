package org.chocosgd.worker.cli;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Stack;
import java.util.function.Supplier;
import org.chocosgd.worker.settings.InvalidValueException;
import org.chocosgd.worker.settings.Setting;
import org.chocosgd.worker.settings.ValueTypes;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.TypeConversionException;

/** Translates the declarations of settings, and their parsers, for picocli. */
final class OptionSpecs {
  private OptionSpecs() {}

  static final class CountConverter implements ITypeConverter<Integer> {
    @Override
    public Integer convert(String text) {
      return converted(() -> ValueTypes.count(text));
    }
  }

  /** An option whose value, once checked, is one that prints as a text that the setting parses. */
  static OptionSpec of(Setting<?> setting) {
    OptionSpec.Builder option = OptionSpec.builder(setting.flag()).description(setting.help());
    if (!setting.type().candidates().isEmpty()) {
      option.completionCandidates(setting.type().candidates());
    }
    OptionSpec.Builder typed =
        switch (setting.type().syntax()) {
          case NOTHING -> option.type(boolean.class).initialValue(false).fallbackValue("true");
          case PATH -> option.type(Path.class).paramLabel(setting.label());
          case WORD ->
              option
                  .type(String.class)
                  .paramLabel(setting.label())
                  .converters(text -> checked(setting, text));
          case SWITCH ->
              option
                  .type(Boolean.class)
                  .paramLabel(setting.label())
                  .arity("0..1")
                  .fallbackValue("true")
                  .converters(text -> converted(() -> setting.parse(text)))
                  .preprocessor(OptionSpecs::readSwitchWord);
        };
    return typed.build();
  }

  /** The flags that a user may give to a command. */
  static List<String> visibleFlags(CommandSpec command) {
    return command.options().stream()
        .filter(option -> !option.hidden())
        .map(OptionSpec::longestName)
        .toList();
  }

  private static String checked(Setting<?> setting, String text) {
    if (!setting.asksForDefault(text)) {
      converted(() -> setting.parse(text));
    }
    return text;
  }

  private static <T> T converted(Supplier<T> parsing) {
    try {
      return parsing.get();
    } catch (InvalidValueException e) {
      throw new TypeConversionException(e.getMessage());
    }
  }

  /** After a switch, picocli takes a separate word for its value only if that is true or false. */
  private static boolean readSwitchWord(
      Stack<String> words, CommandSpec command, ArgSpec flag, Map<String, Object> info) {
    if (!words.isEmpty()) {
      String word = words.pop();
      words.push(ValueTypes.switchWord(word).map(Object::toString).orElse(word));
    }
    return false;
  }
}
