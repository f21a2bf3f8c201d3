package org.chocosgd.worker.settings;

import java.util.List;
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
    given(settings, SettingsTable.THREADS).ifPresent(NumberRanges::requireThreads);
    if (settings.get(SettingsTable.RESUME)) {
      return;
    }
    for (Setting<Integer> setting :
        List.of(SettingsTable.BATCH_SIZE, SettingsTable.OWN_BATCH_SIZE)) {
      if (given(settings, setting).orElse(0) > MOST_ROWS) {
        throw new BadInputException(
            "%s must be at most %d, not %d".formatted(setting, MOST_ROWS, settings.get(setting)));
      }
    }
    for (Setting<Double> setting :
        List.of(
            SettingsTable.LR,
            SettingsTable.OUTER_LR,
            SettingsTable.WEIGHT_DECAY,
            SettingsTable.CLIP,
            SettingsTable.EXAMPLE_CLIP,
            SettingsTable.EPSILON,
            SettingsTable.DECAY_FACTOR)) {
      given(settings, setting).ifPresent(value -> requireFloat(setting, value));
    }
    given(settings, SettingsTable.GAMMA)
        .ifPresent(gamma -> requireFloat(SettingsTable.GAMMA, gamma.orElse(0)));
    for (Setting<Double> setting : List.of(SettingsTable.MOMENTUM, SettingsTable.OUTER_MOMENTUM)) {
      given(settings, setting).ifPresent(value -> requireFloatBelowOne(setting, value));
    }
    given(settings, SettingsTable.BETAS)
        .ifPresent(
            betas ->
                List.of(betas.first(), betas.second())
                    .forEach(beta -> requireFloatBelowOne(SettingsTable.BETAS, beta)));
    // An epoch has at most 2.1 billion steps, so that their product fits a long.
    given(settings, SettingsTable.EPOCHS)
        .ifPresent(
            epochs -> require(SettingsTable.EPOCHS.flag(), epochs, 1e-9, 1e9, "1e-9 to 1e9"));
    for (Setting<Double> setting :
        List.of(SettingsTable.JOIN_TIMEOUT, SettingsTable.PEER_TIMEOUT)) {
      given(settings, setting).ifPresent(seconds -> requireSeconds(setting.flag(), seconds));
    }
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

  private static <T> Optional<T> given(Settings settings, Setting<T> setting) {
    return settings.isGiven(setting) ? Optional.of(settings.get(setting)) : Optional.empty();
  }

  /** Values up to 0 stand for off or auto. */
  private static void requireFloat(Setting<?> setting, double value) {
    if (value > 0) {
      require(
          setting.flag(), value, 1.2e-38, 3.4e38, "1.2e-38 to 3.4e38, the range of a 32-bit float");
    }
  }

  private static void requireFloatBelowOne(Setting<?> setting, double value) {
    requireFloat(setting, value);
    if ((float) value == 1) {
      throw new BadInputException(
          "%s %s is 1 as a 32-bit float; give at most 0.9999999".formatted(setting, value));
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
