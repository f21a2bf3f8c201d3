package org.chocosgd.worker.data.table.read;

import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.Month;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.chocosgd.worker.data.ColumnKind;
import org.jspecify.annotations.Nullable;

/**
 * A date, with or without a time, as its days since 1970. A time without a zone counts as UTC.
 *
 * @param dayFirst its value if 01/02/2024 is in February; NaN if the cell cannot be read so
 * @param monthFirst its value if that is in January, or NaN
 * @param shortYear the century was guessed: 1969 to 2068
 */
public record DateCell(double dayFirst, double monthFirst, boolean shortYear) {
  private static final int LONGEST = 48;
  private static final String TIME =
      "(?:(?:T|:|,? +)(?<hour>\\d{1,2}):(?<minute>\\d\\d)(?::(?<second>\\d\\d(?:[.,]\\d{1,9})?))?"
          + "(?: ?(?<half>[ap])\\.?m\\.?)?(?: ?(?:Z|UTC|GMT|(?<zone>[+-]\\d\\d(?::?\\d\\d)?)))?)?";
  private static final String WEEKDAY = "(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?";
  private static final String YEAR = "(?<year>\\d{4}|\\d\\d)";
  private static final String DAY = "(?<day>\\d{1,2})(?:st|nd|rd|th|\\.)?";
  private static final String MONTH_NAME = "(?<month>[a-z]{3,9})\\.?";

  private static final List<Pattern> PLAIN =
      Stream.of(
              "(?<year>\\d{4})([-/.])(?<month>\\d{1,2})\\2(?<day>\\d{1,2})",
              "(?<year>(?:19|20)\\d\\d)-(?<month>\\d\\d)(?<day>)",
              "(?<month>\\d\\d)[-/](?<year>(?:19|20)\\d\\d)(?<day>)",
              MONTH_NAME + ",?[- /]?(?<year>(?:19|20)\\d\\d)(?<day>)",
              // 1.2.10 is a version rather than a date.
              "(?<day>\\d{1,2})\\. ?(?<month>\\d{1,2})\\. ?(?<year>\\d{4}|(?<=\\d\\d\\.\\d\\d\\.)\\d\\d)",
              WEEKDAY + DAY + "[- /]?" + MONTH_NAME + ",?[- /]?" + YEAR,
              WEEKDAY + MONTH_NAME + "[- ]" + DAY + ",?[- ]" + YEAR)
          .map(DateCell::withTime)
          .toList();
  private static final Pattern EITHER_WAY =
      withTime("(?<day>\\d{1,2})([-/])(?<month>\\d{1,2})\\2" + YEAR);

  /** Null if the text is no date. */
  public static @Nullable DateCell parse(String text) {
    if (text.length() < 6
        || text.length() > LONGEST
        || text.chars().filter(Character::isDigit).count() < 3) {
      return null;
    }
    for (Pattern pattern : PLAIN) {
      Matcher parts = pattern.matcher(text);
      if (parts.matches()) {
        double days = days(parts, "day", "month");
        return Double.isNaN(days)
            ? null
            : new DateCell(days, days, parts.group("year").length() == 2);
      }
    }
    Matcher parts = EITHER_WAY.matcher(text);
    if (!parts.matches()) {
      return null;
    }
    DateCell date =
        new DateCell(
            days(parts, "day", "month"),
            days(parts, "month", "day"),
            parts.group("year").length() == 2);
    return Double.isNaN(date.either()) ? null : date;
  }

  /** One of its values, which is the right one unless it {@link #isAmbiguous}. */
  public double either() {
    return Double.isNaN(dayFirst) ? monthFirst : dayFirst;
  }

  public boolean isAmbiguous() {
    return Math.abs(dayFirst - monthFirst) > 0;
  }

  public double value(ColumnKind order) {
    return order == ColumnKind.DATE_MONTH_FIRST && isAmbiguous() ? monthFirst : either();
  }

  private static Pattern withTime(String date) {
    return Pattern.compile(date + TIME, Pattern.CASE_INSENSITIVE);
  }

  private static double days(Matcher parts, String dayGroup, String monthGroup) {
    int year = Integer.parseInt(parts.group("year"));
    if (parts.group("year").length() == 2) {
      year += year < 69 ? 2000 : 1900;
    }
    String day = parts.group(dayGroup);
    try {
      LocalDate date =
          LocalDate.of(
              year, month(parts.group(monthGroup)), day.isEmpty() ? 1 : Integer.parseInt(day));
      return (double) date.toEpochDay()
          + (parts.group("hour") == null ? 0 : seconds(parts) / 86_400);
    } catch (DateTimeException e) {
      return Double.NaN;
    }
  }

  /** 0 if there is no such month. */
  private static int month(String text) {
    if (Character.isDigit(text.charAt(0))) {
      return Integer.parseInt(text);
    }
    return Arrays.stream(Month.values())
        .filter(month -> month.name().startsWith(text.toUpperCase(Locale.ROOT)))
        .mapToInt(Month::getValue)
        .findFirst()
        .orElse(0);
  }

  private static double seconds(Matcher parts) {
    int hour = Integer.parseInt(parts.group("hour"));
    if (parts.group("half") != null) {
      hour = hour % 12 + (parts.group("half").equalsIgnoreCase("p") ? 12 : 0);
    }
    return LocalTime.of(hour, Integer.parseInt(parts.group("minute"))).toSecondOfDay()
        + (parts.group("second") == null
            ? 0
            : Double.parseDouble(parts.group("second").replace(',', '.')))
        - (parts.group("zone") == null ? 0 : ZoneOffset.of(parts.group("zone")).getTotalSeconds());
  }
}
