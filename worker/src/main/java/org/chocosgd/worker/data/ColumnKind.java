package org.chocosgd.worker.data;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;

/** How the cells of a table's column are read. A date counts as its days since 1970. */
public enum ColumnKind {
  @JsonProperty("number")
  NUMBER,
  /** A date that shows by itself, or by its file, which part is the day. */
  @JsonProperty("date")
  DATE,
  @JsonProperty("date-day-first")
  DATE_DAY_FIRST,
  @JsonProperty("date-month-first")
  DATE_MONTH_FIRST,
  @JsonProperty("category")
  CATEGORY,
  /** A category whose numbers are taken as they are written, so that 250.1 and 250.10 differ. */
  @JsonProperty("code")
  CODE,
  /**
   * A category whose values are taken as they are written: yes and Yes. differ, and so may n.a. or
   * a date be one. As a label, it makes a class of every cell that is not empty.
   */
  @JsonProperty("literal")
  LITERAL,
  @JsonProperty("left-out")
  LEFT_OUT;

  public boolean isDate() {
    return this == DATE || this == DATE_DAY_FIRST || this == DATE_MONTH_FIRST;
  }

  /** Whether it is a number or a date, and so gives one input. */
  public boolean isQuantity() {
    return this == NUMBER || isDate();
  }

  public boolean isText() {
    return this == CATEGORY || this == CODE || this == LITERAL;
  }

  /** The one that is stored under this name. */
  public static Optional<ColumnKind> named(String name) {
    return Arrays.stream(values()).filter(kind -> kind.toString().equals(name)).findFirst();
  }

  /** As it is stored. */
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
