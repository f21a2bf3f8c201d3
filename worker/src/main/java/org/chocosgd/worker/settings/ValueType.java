package org.chocosgd.worker.settings;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * How a kind of value is read from text, and written to {@code config.json}.
 *
 * @param json gives a string, a number or a boolean, whose text the parser reads back
 * @param compared gives the same, or a list of numbers, for {@link #comparedText}
 * @param candidates what the shell offers
 */
public record ValueType<T>(
    Syntax syntax,
    Parser<T> parser,
    Function<T, Object> json,
    Function<T, Object> compared,
    List<String> candidates) {

  /** What follows the flag on a command line. */
  public enum Syntax {
    WORD,
    PATH,
    /** On or off, or nothing for on. */
    SWITCH,
    NOTHING
  }

  @FunctionalInterface
  public interface Parser<T> {
    /**
     * Refuses a text with an {@link InvalidValueException}, or with a {@code BadInputException}
     * that has a whole message of its own.
     */
    T parse(String flag, String text);
  }

  static <T> ValueType<T> of(Syntax syntax, Parser<T> parser) {
    return new ValueType<>(syntax, parser, value -> value, value -> value, List.of());
  }

  static <T> ValueType<T> word(Parser<T> parser) {
    return of(Syntax.WORD, parser);
  }

  ValueType<T> savedAs(Function<T, Object> form) {
    return new ValueType<>(syntax, parser, form, form, candidates);
  }

  /** After {@link #savedAs}, where workers compare another form than the file has. */
  ValueType<T> comparedAs(Function<T, Object> form) {
    return new ValueType<>(syntax, parser, json, form, candidates);
  }

  ValueType<T> offering(List<String> words) {
    return new ValueType<>(syntax, parser, json, compared, words);
  }

  /** The value as workers and checkpoints compare it. */
  String comparedText(T value) {
    return text(compared.apply(value));
  }

  private static String text(Object form) {
    if (form instanceof Boolean on) {
      return on ? "on" : "off";
    } else if (form instanceof Double number) {
      // Double.toString differs between Java versions; this does not.
      return new BigDecimal(number).round(new MathContext(15)).stripTrailingZeros().toPlainString();
    } else if (form instanceof List<?> list) {
      return list.stream().map(ValueType::text).collect(Collectors.joining(","));
    }
    return form.toString();
  }
}
