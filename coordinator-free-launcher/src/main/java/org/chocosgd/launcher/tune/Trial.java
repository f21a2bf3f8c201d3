package org.chocosgd.launcher.tune;

import java.util.Comparator;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.chocosgd.worker.output.Summary;
import org.jspecify.annotations.Nullable;

/**
 * One point of the search, and how it did on the held-out rows.
 *
 * @param gamma null for auto
 * @param accuracy of the averaged model; absent in a regression, and for text
 * @param loss absent if the trial diverged
 * @param localAccuracy of the workers' own models, where it is clearly below the averaged model's
 * @param localLoss the same, where there is no accuracy
 * @param useless true if it is no better than one answer for all rows; else absent
 * @param more the flags in which it differs from the search's own, beside the rate and γ; null for
 *     none
 */
public record Trial(
    double lr,
    @Nullable Double gamma,
    @Nullable Double accuracy,
    @Nullable Double loss,
    @Nullable Double localAccuracy,
    @Nullable Double localLoss,
    @Nullable Boolean useless,
    @Nullable Map<String, String> more) {
  /**
   * A trial is as good as the worse of its averaged and its local models. Of equals, the loss
   * decides.
   */
  static final Comparator<Trial> BEST_FIRST =
      Comparator.comparing((Trial trial) -> !trial.hasScore())
          .thenComparing(Trial::learntNothing)
          .thenComparingDouble(trial -> -first(trial.localAccuracy, trial.accuracy, 0))
          .thenComparingDouble(
              trial -> first(trial.localLoss, trial.loss, Double.POSITIVE_INFINITY));

  /**
   * Local models this near their average have not drifted: in accuracy, or as a share of the loss.
   */
  private static final double TOGETHER = 0.002;

  public static Trial diverged(double lr, @Nullable Double gamma) {
    return new Trial(lr, gamma, null, null, null, null, null, null);
  }

  /** Of a run that has its tests. */
  public static Trial of(double lr, @Nullable Double gamma, Summary summary) {
    Summary.Result result = summary.result();
    double loss = Objects.requireNonNull(result.averagedTestLoss());
    Double accuracy =
        result.averagedTestPerplexity() == null ? result.averagedTestAccuracy() : null;
    Double ownAccuracy = result.testAccuracy();
    Double ownLoss = result.testLoss();
    // The last local models say nothing of an earlier model that was kept as the best.
    boolean last = summary.assessment().bestStep() == null;
    return new Trial(
        lr,
        gamma,
        accuracy,
        loss,
        last && accuracy != null && ownAccuracy != null && ownAccuracy < accuracy - TOGETHER
            ? ownAccuracy
            : null,
        last && accuracy == null && ownLoss != null && ownLoss > loss * (1 + TOGETHER)
            ? ownLoss
            : null,
        summary.assessment().hasLearnt() ? null : true,
        null);
  }

  public Trial with(Map<String, String> flags) {
    return new Trial(
        lr,
        gamma,
        accuracy,
        loss,
        localAccuracy,
        localLoss,
        useless,
        flags.isEmpty() ? null : new TreeMap<>(flags));
  }

  public boolean learntNothing() {
    return Boolean.TRUE.equals(useless);
  }

  private static double first(@Nullable Double one, @Nullable Double other, double neither) {
    return one != null ? one : other != null ? other : neither;
  }

  public Map<String, String> moreFlags() {
    return Objects.requireNonNullElse(more, Map.of());
  }

  public boolean hasScore() {
    return loss != null;
  }
}
