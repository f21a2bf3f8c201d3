package org.chocosgd.worker.settings;

import java.util.List;
import java.util.function.Function;

/**
 * How a kind of value is read from text, and written to {@code config.json}.
 *
 * @param json gives a string, a number or a boolean, whose text the parser reads back
 * @param candidates what the shell offers
 */
public record ValueType<T>(
    Syntax syntax, Parser<T> parser, Function<T, Object> json, List<String> candidates) {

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
    return new ValueType<>(syntax, parser, value -> value, List.of());
  }

  static <T> ValueType<T> word(Parser<T> parser) {
    return of(Syntax.WORD, parser);
  }

  ValueType<T> savedAs(Function<T, Object> form) {
    return new ValueType<>(syntax, parser, form, candidates);
  }

  ValueType<T> offering(List<String> words) {
    return new ValueType<>(syntax, parser, json, words);
  }
}
