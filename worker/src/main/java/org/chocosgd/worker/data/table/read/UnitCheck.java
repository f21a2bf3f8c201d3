package org.chocosgd.worker.data.table.read;

import java.util.List;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.text.Printable;
import org.chocosgd.common.text.ShellWords;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Magnitudes;
import org.chocosgd.worker.data.NumberSummary;
import org.jspecify.annotations.Nullable;

/**
 * Compares one file's numbers with those that a run has agreed on, or that a model has learnt from.
 */
public final class UnitCheck {
  private UnitCheck() {}

  /**
   * Refuses numbers that seem to be in other units, unless {@code --allow-shift} names the column.
   *
   * @param holder has the numbers, such as a file
   * @param whose has the usual ones, such as "the training rows"
   */
  public static void require(
      TableOptions options,
      String column,
      String holder,
      Magnitudes.@Nullable Sample own,
      String whose,
      @Nullable Magnitudes usual) {
    if (own != null
        && usual != null
        && !options.allowsShift(column)
        && own.sizes().suggestsOtherUnitsThan(usual, column, own.values())) {
      throw new BadInputException(
          "in %s, the values of %s are %s those of %s, so they seem to be in other units; convert them with %s, or give %s if they really differ so"
              .formatted(
                  holder,
                  Excerpt.of(column),
                  own.sizes().timesThoseOf(usual),
                  whose,
                  flag("--rescale", column + "=FACTOR"),
                  flag("--allow-shift", column)));
    }
  }

  /** For values that lie so far from all others that they are {@link NumberSummary#isSlip}. */
  public static String describeSlips(String place, String column, double first, long count) {
    return "%s: %s has the value %s, far from all others%s; if it is wrong, correct it or name it with --missing"
        .formatted(
            place,
            Excerpt.of(column),
            RowCursor.textOf(Double.parseDouble(Float.toString((float) first))),
            count > 1 ? ", and " + (count - 1) + " more such" : "");
  }

  /** For a message, as a shell takes it. */
  public static String flag(String name, String value) {
    return Printable.of(ShellWords.join(List.of(name, value)));
  }
}
