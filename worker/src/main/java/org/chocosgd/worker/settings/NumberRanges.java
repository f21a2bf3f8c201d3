package org.chocosgd.worker.settings;

import java.util.Optional;
import org.chocosgd.common.BadInputException;

/** Refuses the numbers that would overflow or vanish as the float or the count that they become. */
public final class NumberRanges {
  private static final double MOST_SECONDS = 1e9;

  private static final int MOST_THREADS = 4096;

  /** {@code --own-batch-size auto} takes up to four times as many, which must fit an int. */
  private static final int MOST_ROWS = 500_000_000;

  private NumberRanges() {}

  /** A resumed run keeps the numbers that it was started with. */
  public static void check(Settings settings) {
    Optional.ofNullable(settings.find(ExecutionSettings.THREADS))
        .ifPresent(NumberRanges::requireThreads);
    if (!settings.get(StartSettings.RESUME)) {
      SettingsTable.all().forEach(setting -> setting.checkRange(settings));
    }
  }

  static void requireRows(String flag, int rows) {
    if (rows > MOST_ROWS) {
      throw new BadInputException("%s must be at most %d, not %d".formatted(flag, MOST_ROWS, rows));
    }
  }

  /** An epoch has at most 2.1 billion steps, so that their product fits a long. */
  static void requireEpochs(String flag, double epochs) {
    require(flag, epochs, 1e-9, 1e9, "1e-9 to 1e9");
  }

  /**
   * A timeout is counted in milliseconds at the coarsest, and in a long of nanoseconds at the
   * finest.
   */
  public static void requireSeconds(String flag, double seconds) {
    require(flag, seconds, 1e-3, MOST_SECONDS, "0.001 to 1e9 seconds");
  }

  /** Each thread gets its own scratch memory. */
  public static void requireThreads(int threads) {
    if (threads < 1 || threads > MOST_THREADS) {
      throw new BadInputException(
          "--threads must be from 1 to %d, not %d".formatted(MOST_THREADS, threads));
    }
  }

  /** Values up to 0 stand for off or auto. */
  static void requireFloat(String flag, double value) {
    if (value > 0) {
      require(flag, value, 1.2e-38, 3.4e38, "1.2e-38 to 3.4e38, the range of a 32-bit float");
    }
  }

  static void requireFloatBelowOne(String flag, double value) {
    requireFloat(flag, value);
    if ((float) value == 1) {
      throw new BadInputException(
          "%s %s is 1 as a 32-bit float; give at most 0.9999999".formatted(flag, value));
    }
  }

  private static void require(String flag, double value, double least, double most, String range) {
    if (!(value >= least && value <= most)) {
      throw new BadInputException(
          "%s %s is %s; give a number from %s"
              .formatted(
                  flag,
                  Double.toString(value).replace(".0E", "e").replace('E', 'e'),
                  value > most ? "too large" : value < least ? "too small" : "no number",
                  range));
    }
  }
}
