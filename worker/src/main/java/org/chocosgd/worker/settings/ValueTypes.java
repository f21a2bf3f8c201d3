package org.chocosgd.worker.settings;

import java.math.BigDecimal;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.DoublePredicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.worker.settings.ValueType.Syntax;

/** The kinds of value that settings have. */
public final class ValueTypes {
  /** What the words stand for in a setting that otherwise counts rows or steps. */
  public static final int AUTO = -1;

  public static final int OFF = 0;

  private static final Pattern SIZE_FORM =
      Pattern.compile("(?i)(\\d+(?:\\.\\d+)?) ?(?:([kmgt])(i?))?(?-i:B?)");
  private static final Map<String, Boolean> SWITCH_WORDS =
      Map.of("on", true, "true", true, "yes", true, "off", false, "false", false, "no", false);

  static final ValueType<String> TEXT = ValueType.word((flag, text) -> text);
  static final ValueType<Path> PATH = ValueType.of(Syntax.PATH, (flag, text) -> path(text));
  static final ValueType<Integer> COUNT = ValueType.word((flag, text) -> count(text));
  static final ValueType<Long> LONG = ValueType.word((flag, text) -> wholeNumber(text));
  static final ValueType<Double> POSITIVE = numbers(v -> v > 0, "a number above 0");
  static final ValueType<Double> NOT_NEGATIVE = numbers(v -> v >= 0, "a number from 0 up");
  static final ValueType<Double> SHARE = numbers(v -> v >= 0 && v <= 1, "a number from 0 to 1");
  static final ValueType<Double> BELOW_ONE =
      numbers(v -> v >= 0 && v < 1, "a number from 0 to below 1");

  static final ValueType<Double> PROBABILITY =
      numbers(v -> v > 0 && v < 1, "a number between 0 and 1");

  /** A bound, where 0 stands for none. */
  static final ValueType<Double> LIMIT =
      ValueType.<Double>word(
              (flag, text) ->
                  text.equals("off") ? 0 : number(text, v -> v >= 0, "a number above 0, or off"))
          .comparedAs(limit -> limit == 0 ? "off" : (Object) limit);

  static final ValueType<Double> DECAY =
      ValueType.<Double>word(
              (flag, text) ->
                  text.equals("auto")
                      ? TrainingConfig.Optimizer.AUTO_DECAY
                      : number(text, v -> v >= 0, "a number from 0 up, or auto"))
          .savedAs(decay -> decay < 0 ? "auto" : (Object) decay);

  /** Bytes, where 0 stands for no bound. kB is 1000 bytes, and KiB 1024. */
  static final ValueType<Long> SIZE =
      ValueType.<Long>word((flag, text) -> size(text))
          .comparedAs(bytes -> bytes == 0 ? "off" : bytes + " bytes");

  static final ValueType<Boolean> SWITCH = ValueType.of(Syntax.SWITCH, (flag, text) -> isOn(text));

  /** Of a flag that is given or not. A file or a program says so with true or false. */
  static final ValueType<Boolean> PRESENCE =
      ValueType.of(Syntax.NOTHING, (flag, text) -> isTrue(text));

  /** A list with commas, which is sorted. */
  static final ValueType<List<Double>> SHARES =
      explained(ValueTypes::shares).savedAs(ValueTypes::withCommas).comparedAs(shares -> shares);

  static final ValueType<TrainingConfig.Betas> BETA_PAIR =
      explained(ValueTypes::betas)
          .savedAs(betas -> withCommas(List.of(betas.first(), betas.second())))
          .comparedAs(betas -> List.of(betas.first(), betas.second()));

  /** A number of rows or steps, or {@link #AUTO}. */
  static final ValueType<Integer> COUNT_OR_AUTO =
      explained(
              (flag, text) ->
                  text.equals("auto")
                      ? AUTO
                      : (int) number(text, ValueTypes::isCount, "auto or a whole number from 1 up"))
          .savedAs(rows -> rows > 0 ? (Object) rows : "auto");

  /** Empty for {@code auto}. */
  static final ValueType<OptionalDouble> NUMBER_OR_AUTO =
      explained((flag, text) -> numberOrAuto(text))
          .savedAs(number -> number.isPresent() ? (Object) number.getAsDouble() : "auto");

  /** A number of steps, {@link #AUTO} or {@link #OFF}. */
  static final ValueType<Integer> INTERVAL =
      explained((flag, text) -> interval(text))
          .savedAs(steps -> steps > 0 ? (Object) steps : steps == AUTO ? "auto" : "off");

  static final ValueType<Algorithm> RULE =
      ValueType.<Algorithm>word((flag, text) -> Algorithms.parse(text))
          .savedAs(Algorithm::toString)
          .offering(List.of(("auto, " + Algorithms.names(any -> true)).split(", ", -1)));

  static final ValueType<Compressor> COMPRESSION =
      ValueType.<Compressor>word((flag, text) -> Compressor.parse(text))
          .savedAs(Compressor::spec)
          .offering(
              List.of(
                  "none", "sign", "top:0.01", "random:0.1", "qsgd:4", "lowrank:2", "lowrank:4:8"));

  private ValueTypes() {}

  /** One of these words. */
  public static ValueType<String> oneOf(String... words) {
    List<String> choices = List.of(words);
    return ValueType.<String>word(
        (flag, text) -> {
          if (!choices.contains(text)) {
            throw new BadInputException(
                "unknown %s '%s'; choose %s"
                    .formatted(flag, text, joinLast(String.join(", ", choices), "or")));
          }
          return text;
        });
  }

  /** Turns "a, b, c" into "a, b or c". */
  static String joinLast(String list, String conjunction) {
    return list.replaceFirst("(.*), ", "$1 " + conjunction + " ");
  }

  public static int count(String text) {
    return (int)
        number(text, ValueTypes::isCount, "a whole number from 1 up to " + Integer.MAX_VALUE);
  }

  /** Empty if the word is no value of a switch. */
  public static Optional<Boolean> switchWord(String word) {
    return Optional.ofNullable(SWITCH_WORDS.get(word.toLowerCase(Locale.ROOT)));
  }

  private static boolean isOn(String text) {
    return switchWord(text)
        .orElseThrow(() -> new InvalidValueException("'" + text + "' is neither on nor off"));
  }

  private static boolean isTrue(String text) {
    if (!text.matches("(?i)true|false")) {
      throw new InvalidValueException("'" + text + "' is not a boolean");
    }
    return Boolean.parseBoolean(text);
  }

  private static Path path(String text) {
    try {
      return Path.of(text);
    } catch (InvalidPathException e) {
      throw new InvalidValueException("'" + text + "' is not a path");
    }
  }

  private static long wholeNumber(String text) {
    try {
      return Long.parseLong(text);
    } catch (NumberFormatException e) {
      throw new InvalidValueException("'" + text + "' is not a long");
    }
  }

  private static long size(String text) {
    if (text.equals("off")) {
      return 0;
    }
    Matcher form = SIZE_FORM.matcher(text.strip());
    if (!form.matches()) {
      throw new InvalidValueException(
          "'" + text + "' is not off or a size such as 500kB, 1000MB or 2GiB");
    }
    int power =
        form.group(2) == null ? 0 : 1 + "kmgt".indexOf(form.group(2).toLowerCase(Locale.ROOT));
    double bytes =
        Double.parseDouble(form.group(1))
            * Math.pow(power == 0 || form.group(3).isEmpty() ? 1000 : 1024, power);
    if (bytes > 0x1p63) {
      throw new InvalidValueException(
          "'" + text + "' is over 9,000,000 TB, the most that can be counted");
    }
    return (long) Math.ceil(bytes);
  }

  private static OptionalDouble numberOrAuto(String text) {
    return text.equals("auto")
        ? OptionalDouble.empty()
        : OptionalDouble.of(number(text, v -> v >= 0, "auto or a number from 0 up"));
  }

  private static int interval(String text) {
    return switch (text) {
      case "auto" -> AUTO;
      case "off", "false", "0" -> OFF;
      default -> (int) number(text, ValueTypes::isCount, "auto, off or a whole number of steps");
    };
  }

  private static List<Double> shares(String flag, String text) {
    return Arrays.stream(text.split(","))
        .filter(share -> !share.isBlank())
        .map(share -> SHARE.parser().parse(flag, share))
        .sorted()
        .toList();
  }

  private static TrainingConfig.Betas betas(String flag, String text) {
    String[] both = text.replaceAll("[()\\[\\]]", "").split(",", -1);
    if (both.length != 2) {
      throw new InvalidValueException("'" + text + "' is not two numbers, such as 0.9,0.999");
    }
    return new TrainingConfig.Betas(
        BELOW_ONE.parser().parse(flag, both[0]), BELOW_ONE.parser().parse(flag, both[1]));
  }

  private static String withCommas(List<Double> numbers) {
    return numbers.stream()
        .map(number -> BigDecimal.valueOf(number).stripTrailingZeros().toPlainString())
        .collect(Collectors.joining(","));
  }

  /** For a type whose refusal needs no pointer to the help. */
  private static <T> ValueType<T> explained(ValueType.Parser<T> parser) {
    return ValueType.word(
        (flag, text) -> {
          try {
            return parser.parse(flag, text);
          } catch (InvalidValueException e) {
            throw new BadInputException(
                "invalid value for option '" + flag + "': " + e.getMessage(), e);
          }
        });
  }

  private static ValueType<Double> numbers(DoublePredicate allowed, String expected) {
    return ValueType.word((flag, text) -> number(text, allowed, expected));
  }

  private static boolean isCount(double value) {
    return value >= 1 && value <= Integer.MAX_VALUE && value == Math.rint(value);
  }

  private static double number(String text, DoublePredicate allowed, String expected) {
    double value;
    try {
      // Double.parseDouble would also take "NaN", "1f" and hexadecimal.
      BigDecimal exact = new BigDecimal(text.strip());
      value = exact.doubleValue();
      if (value == 0 && exact.signum() != 0) {
        throw new InvalidValueException("'" + text + "' is too small to be told from 0");
      }
    } catch (NumberFormatException e) {
      value = Double.NaN;
    }
    if (!Double.isFinite(value) || !allowed.test(value)) {
      throw new InvalidValueException("'" + text + "' is not " + expected);
    }
    return value;
  }
}
