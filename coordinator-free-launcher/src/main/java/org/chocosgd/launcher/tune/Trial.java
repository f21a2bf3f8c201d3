package org.chocosgd.launcher.tune;

import java.util.Comparator;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * One point of the search, and how it did on the held-out rows.
 *
 * @param gamma null for auto
 * @param accuracy of the averaged model; absent in a regression, and for text
 * @param loss absent if the trial diverged
 * @param more the flags in which it differs from the search's own, beside the rate and γ; null for
 *     none
 */
public record Trial(
    double lr,
    @Nullable Double gamma,
    @Nullable Double accuracy,
    @Nullable Double loss,
    @Nullable Map<String, String> more) {
  /** Of two that score the same, the loss decides. */
  static final Comparator<Trial> BEST_FIRST =
      Comparator.comparingDouble((Trial trial) -> -Objects.requireNonNullElse(trial.accuracy, 0.0))
          .thenComparingDouble(
              trial -> Objects.requireNonNullElse(trial.loss, Double.POSITIVE_INFINITY));

  public static Trial scored(
      double lr, @Nullable Double gamma, @Nullable Double accuracy, double loss) {
    return new Trial(lr, gamma, accuracy, loss, null);
  }

  public static Trial diverged(double lr, @Nullable Double gamma) {
    return new Trial(lr, gamma, null, null, null);
  }

  public Trial with(Map<String, String> flags) {
    return new Trial(lr, gamma, accuracy, loss, flags.isEmpty() ? null : new TreeMap<>(flags));
  }

  public Map<String, String> moreFlags() {
    return Objects.requireNonNullElse(more, Map.of());
  }

  public boolean hasScore() {
    return loss != null;
  }
}
