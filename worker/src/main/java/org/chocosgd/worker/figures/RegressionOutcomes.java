package org.chocosgd.worker.figures;

import java.util.List;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;

/** The errors of a regression, in the label's units. */
public final class RegressionOutcomes implements Outcomes {
  private final double centre;
  private double rows;
  private double labels;
  private double labelSquares;
  private double distances;
  private double squares;
  private double fourthPowers;

  /**
   * @param centre near the labels' mean, and the same at all sites, so that their squares keep
   *     their digits
   */
  public RegressionOutcomes(double centre) {
    this.centre = centre;
  }

  public void add(double label, double answer) {
    double error = answer - label;
    rows++;
    labels += label - centre;
    labelSquares += (label - centre) * (label - centre);
    distances += Math.abs(error);
    squares += error * error;
    fourthPowers += error * error * error * error;
  }

  /** R²'s interval is that of the mean squared error, against the labels' variance as it is. */
  @Override
  public Figures figures() {
    double variance = labelSquares / rows - Math.pow(labels / rows, 2);
    Estimate squared = Estimate.mean(squares, fourthPowers, rows);
    return new Figures.Builder()
        .estimate("r2", variance > 0 ? squared.map(error -> 1 - error / variance) : null)
        .estimate("rmse", squared.map(Math::sqrt))
        .baseline("rmse", Math.sqrt(variance))
        .estimate("mae", Estimate.mean(distances, squares, rows))
        .build(rows);
  }

  @Override
  public Outcomes pooled(Pool pool) {
    double[] counts =
        pool.sum(Statistic.TEST_SUMS, rows, labels, labelSquares, distances, squares, fourthPowers);
    RegressionOutcomes all = new RegressionOutcomes(centre);
    all.rows = counts[0];
    all.labels = counts[1];
    all.labelSquares = counts[2];
    all.distances = counts[3];
    all.squares = counts[4];
    all.fourthPowers = counts[5];
    return all;
  }

  @Override
  public List<String> warnings() {
    Figures figures = figures();
    return figures.r2() == null || figures.beatsBaseline()
        ? List.of()
        : List.of(
            "The model is not shown to be better than always giving the mean. Check the labels and the inputs, or train on more rows.");
  }
}
