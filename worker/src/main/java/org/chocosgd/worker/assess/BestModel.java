package org.chocosgd.worker.assess;

import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.state.State;
import org.chocosgd.worker.model.Weights;

/**
 * The weights with the lowest validation loss so far. Sites come and go, so a loss from an earlier
 * step may be of other rows. None is kept: each candidate is compared with the best model on the
 * rows of the sites that are there.
 */
public final class BestModel {
  /** A small table is learnt in tens of steps, so the first candidates come close together. */
  private static final int FIRST_CANDIDATE = 10;

  private static final double GROWTH = 1.25;
  private static final int EVEN_CANDIDATES = 20;

  private static final int PATIENCE = 100;

  /** A float counts steps exactly up to here. */
  private static final long STEP_UNIT = 1 << 24;

  private final Weights weights;

  /** The step in two parts, which is 0 while there is no model. */
  private final float[] record = new float[2];

  private final Validation rows;

  /** The best model's loss on this site's rows, which saves testing it again. */
  private OptionalDouble ownLoss = OptionalDouble.empty();

  /**
   * This site's validation rows.
   *
   * @param ownData whether the sites have their own data
   * @param loss the sum of the losses on them
   * @param margin for a network that starts from a linear fit, by how much it must lower that sum
   *     over all sites to replace its first candidate; else 0
   */
  public record Validation(
      long count, boolean ownData, ToDoubleFunction<Weights> loss, double margin) {}

  public BestModel(Weights shape, Validation rows) {
    this.rows = rows;
    weights =
        new Weights(new float[shape.parameters().length], new float[shape.statistics().length]);
  }

  /**
   * Whether the model after so many steps is validated. It is at the end of a round of {@code
   * every}.
   */
  public static boolean isCandidate(long done, long steps, int every) {
    if (done % every != 0 || done == steps) {
      return false;
    }
    long longest = Math.max(FIRST_CANDIDATE, steps / EVEN_CANDIDATES);
    long next = FIRST_CANDIDATE;
    while (next <= done - every) {
      next += Math.min(longest, (long) ((double) next * (GROWTH - 1)));
    }
    return next <= done;
  }

  /**
   * As identical vectors, so that all workers hold one best model again after a comparison that was
   * broken off.
   */
  public void register(State state) {
    state.identical("best parameters", weights.parameters());
    state.identical("best statistics", weights.statistics());
    state.identical("best step", record);
  }

  /** A regrouping may have replaced the best model. */
  public void onRegrouped() {
    ownLoss = OptionalDouble.empty();
  }

  /**
   * Keeps the candidate unless it is worse, so that without any validation row the latest is the
   * best. Only the difference of the losses leaves a site. All workers call it together.
   */
  public void offer(Pool pool, Weights candidate, long step) {
    Optional<Weights> earlier = rows.margin() > 0 ? weights() : Optional.empty();
    compare(pool, candidate, step);
    // On a table, two models err in part by chance, and so the one halfway between often beats
    // both.
    earlier.ifPresent(
        halfway -> {
          float[] x = halfway.parameters();
          IntStream.range(0, x.length).forEach(i -> x[i] = (x[i] + candidate.parameters()[i]) / 2);
          compare(pool, halfway, step);
        });
  }

  private void compare(Pool pool, Weights candidate, long step) {
    Pool validation =
        pool.about("the validation of", candidate.parameters())
            .ofData(rows.ownData())
            .over(rows.count());
    if (!validation.canSum(Statistic.TEST_SUMS)) {
      return;
    }
    double loss = rows.loss().applyAsDouble(candidate);
    if (step() > 0 && ownLoss.isEmpty()) {
      ownLoss = OptionalDouble.of(rows.loss().applyAsDouble(weights));
    }
    double toBeat = ownLoss.stream().filter(Double::isFinite).findAny().orElse(loss);
    double excess = Double.isFinite(loss) ? loss - toBeat : Double.POSITIVE_INFINITY;
    if (!validation.hasEnoughSites(rows.count())) {
      // The sum would show a site's own losses, so the sites only vote, each with its rows.
      excess = Math.signum(excess) * (double) rows.count();
    }
    if (validation.sum(Statistic.TEST_SUMS, excess)[0]
        <= (step() == 0 || step() > FIRST_CANDIDATE ? 0 : -rows.margin())) {
      State.copy(candidate.vectors(), weights.vectors());
      record[0] = (float) Math.floorDiv(step, STEP_UNIT);
      record[1] = (float) (step % STEP_UNIT);
      ownLoss = OptionalDouble.of(loss);
    }
  }

  /** Whether the best model is from the first half of so many steps, and well before now. */
  public boolean hasStalled(long done) {
    return step() > 0 && done >= 2 * step() + PATIENCE;
  }

  public long step() {
    return ((long) record[0]) * STEP_UNIT + (long) record[1];
  }

  /** A copy, if any candidate has been kept. */
  public Optional<Weights> weights() {
    return step() == 0
        ? Optional.empty()
        : Optional.of(new Weights(weights.parameters().clone(), weights.statistics().clone()));
  }
}
