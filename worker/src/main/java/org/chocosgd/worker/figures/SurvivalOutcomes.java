package org.chocosgd.worker.figures;

import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.worker.data.Baseline;
import org.chocosgd.worker.fit.CoxLoss;
import org.chocosgd.worker.fit.Design;
import org.jspecify.annotations.Nullable;

/** The scores of a survival model, with the times and the events that followed. */
public final class SurvivalOutcomes implements Outcomes {
  private final Baseline baseline;

  /** This site's, or the cells of the pooled table. */
  private final List<FollowUp> rows = new ArrayList<>();

  private int minCount = 1;

  /** Once they have been asked for or pooled. */
  private @Nullable Figures figures;

  public SurvivalOutcomes(Baseline baseline) {
    this.baseline = baseline;
  }

  /** Counts one row, whose score is the network's output. */
  public void add(double time, boolean event, double score) {
    figures = null;
    rows.add(new FollowUp(time, event, score, 1));
  }

  @Override
  public Figures figures() {
    if (figures == null) {
      figures = figures(List.of(), rows, UnaryOperator.identity());
    }
    return figures;
  }

  private Figures figures(List<FollowUp> others, List<FollowUp> all, UnaryOperator<double[]> sum) {
    return calibration(all, sum)
        .addTo(new Figures.Builder().estimate("c_index", Concordance.of(rows, others, sum)))
        .build(Math.rint(FollowUp.total(all)));
  }

  /**
   * The Brier score weighs each row by the inverse of its chance to stay in the study (Graf and
   * others, 1999). The intercept is the logarithm of the events until the horizon over those that
   * were expected (Crowson and others, 2016).
   */
  private Calibration calibration(List<FollowUp> all, UnaryOperator<double[]> sum) {
    double horizon = baseline.horizon();
    KaplanMeier staying = new KaplanMeier(all, false);
    double[] own = new double[7];
    for (FollowUp row : rows) {
      boolean event = row.event() && row.time() <= horizon;
      double chance =
          event ? staying.before(row.time()) : row.time() >= horizon ? staying.before(horizon) : 0;
      double weight = chance > 0 ? 1 / chance : 0;
      double error = weight * Math.pow(baseline.survival(row.score()) - (event ? 0 : 1), 2);
      own[0]++;
      own[1] += error;
      own[2] += error * error;
      own[3] += event ? 1 : 0;
      own[4] += baseline.hazardAt(Math.min(row.time(), horizon)) * StrictMath.exp(row.score());
      own[5] += event ? 0 : weight;
      own[6] += event ? weight : 0;
    }
    double[] sums = sum.apply(own);
    double survival = sums[5] / (sums[5] + sums[6]);
    return new Calibration(
        sums[5] > 0 ? Estimate.ofMean(sums[0], sums[1], sums[2]) : null,
        survival * (1 - survival),
        slope(sum),
        sums[3] > 0 ? Estimate.normal(Math.log(sums[3] / sums[4]), 1 / sums[3]) : null);
  }

  /** That of a Cox model with the score as its one input. */
  private @Nullable Estimate slope(UnaryOperator<double[]> sum) {
    Design design = new Design(1);
    rows.forEach(row -> design.add(new float[] {(float) row.score()}, 0));
    CoxLoss loss =
        new CoxLoss(
            design,
            rows.stream().mapToDouble(FollowUp::time).toArray(),
            rows.stream().mapToDouble(row -> row.event() ? 1 : 0).toArray());
    return Calibration.fit(loss, sum, new double[2], i -> i == 0, 0);
  }

  @Override
  public Curves curves() {
    return rows.isEmpty() ? Curves.NONE : new SurvivalCurves(rows, baseline, minCount).curves();
  }

  @Override
  public Outcomes pooled(Pool pool) {
    FollowUpTable table = new FollowUpTable(rows, baseline.times(), pool);
    SurvivalOutcomes all = new SurvivalOutcomes(baseline);
    all.rows.addAll(table.all());
    all.minCount = pool.minCount();
    all.figures = figures(table.others(), all.rows, sums -> pool.sum(Statistic.TEST_SUMS, sums));
    return all;
  }

  @Override
  public List<String> warnings() {
    return rows.isEmpty() || figures().beatsBaseline()
        ? List.of()
        : List.of(
            "The model is not shown to rank the rows better than chance. Check the events and their times, or train on more rows.");
  }
}
