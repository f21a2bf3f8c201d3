package org.chocosgd.worker.figures;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.OptionalDouble;
import java.util.function.IntToDoubleFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.text.Printable;
import org.jspecify.annotations.Nullable;

/** The answers and the scores of a classifier. */
public final class ClassOutcomes implements Outcomes {
  private static final int MOST_RANKED = 20;
  private static final int MOST_IN_MATRIX = 50;

  /**
   * The cells of the scale of scores. They are fine enough to move an AUC by less than a
   * thousandth.
   */
  private static final int FINE_CELLS = 32_768;

  private static final int CELLS = 4096;
  private static final int FEW_ROWS = 1000;

  /** A class is rare below this part of an even share, and missed below this recall. */
  private static final double RARE = 0.4;

  private static final double MISSED = 0.5;
  private static final int FEWEST_TO_JUDGE = 5;

  private final List<String> classes;
  private final int positive;
  private final double[] rows;
  private final double[] found;
  private final double[] matrix;

  /** For two classes, the positive one's. For a few, each class's against the rest. */
  private final List<Ranking> rankings;

  /** With a few classes, this site's rows. */
  private final List<Scored> scored = new ArrayList<>();

  /** Of the mean AUC of a few classes, once the sites' rows are pooled. */
  private OptionalDouble pooledVariance = OptionalDouble.empty();

  /** Of two classes, once it has been asked for or pooled. */
  private @Nullable Calibration calibration;

  @SuppressWarnings("ArrayRecordComponent")
  private record Scored(int truth, double[] scores) {}

  /**
   * @param positive of two classes, the index of the one that sensitivity is about
   */
  public ClassOutcomes(List<String> classes, int positive) {
    this.classes = classes;
    this.positive = positive;
    int count = classes.size();
    rows = new double[count];
    found = new double[count];
    matrix = new double[count <= MOST_IN_MATRIX ? count * count : 0];
    rankings =
        Stream.generate(Ranking::new)
            .limit(count == 2 ? 1 : count <= MOST_RANKED ? count : 0)
            .toList();
  }

  /**
   * Counts one row.
   *
   * @param scores gives each class's probability
   */
  public void add(int truth, int answer, IntToDoubleFunction scores) {
    calibration = null;
    rows[truth]++;
    found[truth] += answer == truth ? 1 : 0;
    if (matrix.length > 0) {
      matrix[truth * classes.size() + answer]++;
    }
    if (rankings.size() > 1) {
      scored.add(
          new Scored(truth, IntStream.range(0, classes.size()).mapToDouble(scores).toArray()));
    }
    for (int i = 0; i < rankings.size(); i++) {
      int ranked = isBinary() ? positive : i;
      rankings
          .get(i)
          .add(scores.applyAsDouble(ranked), truth == ranked ? 1 : 0, truth == ranked ? 0 : 1);
    }
  }

  @Override
  public Figures figures() {
    double all = Arrays.stream(rows).sum();
    List<Ranking> ranked = rankings.stream().filter(Ranking::hasBothKinds).toList();
    List<Estimate> recalls =
        IntStream.range(0, rows.length)
            .filter(c -> rows[c] > 0)
            .mapToObj(c -> Estimate.wilson(found[c] / rows[c], rows[c]))
            .toList();
    Figures.Builder figures =
        new Figures.Builder()
            .estimate("accuracy", Estimate.share(Arrays.stream(found).sum(), all))
            .baseline("accuracy", Arrays.stream(rows).max().orElse(0) / all)
            .estimate("balanced_accuracy", recalls.size() > 1 ? Estimate.meanOf(recalls) : null)
            .estimate("auc", meanAuc(ranked))
            .estimate(
                "average_precision",
                Estimate.meanOf(ranked.stream().map(Ranking::averagePrecision).toList()));
    if (isBinary()) {
      if (calibration == null) {
        calibration = Calibration.ofClasses(rankings.get(0).scores(), UnaryOperator.identity());
      }
      calibration
          .addTo(figures)
          .baseline("average_precision", rows[positive] / all)
          .estimate("sensitivity", Estimate.share(found[positive], rows[positive]))
          .estimate("specificity", Estimate.share(found[1 - positive], rows[1 - positive]));
    }
    return figures.build(all);
  }

  /** The classes' AUCs come from the same rows, so they do not err independently. */
  private @Nullable Estimate meanAuc(List<Ranking> ranked) {
    Estimate mean = Estimate.meanOf(ranked.stream().map(Ranking::auc).toList());
    if (mean == null || isBinary() || mean.value() <= 0 || mean.value() >= 1) {
      return mean;
    }
    double variance = pooledVariance.orElseGet(() -> ownVariance(this));
    return variance > 0 ? Estimate.onLogitScale(mean.value(), variance) : mean;
  }

  /** What this site's rows add to the variance of the mean AUC of those outcomes. */
  private double ownVariance(ClassOutcomes all) {
    int[] ranked =
        IntStream.range(0, all.rankings.size())
            .filter(c -> all.rankings.get(c).hasBothKinds())
            .toArray();
    List<Ranking.Influence> influences =
        Arrays.stream(ranked).mapToObj(c -> all.rankings.get(c).influence()).toList();
    double variance = 0;
    for (Scored row : scored) {
      double move = 0;
      for (int i = 0; i < ranked.length; i++) {
        move += influences.get(i).of(row.scores[ranked[i]], row.truth == ranked[i]) / ranked.length;
      }
      variance += move * move * all.rows[row.truth] / Math.max(1, all.rows[row.truth] - 1);
    }
    return variance;
  }

  @Override
  public Curves curves() {
    boolean ranked = isBinary() && rankings.get(0).hasBothKinds();
    int count = classes.size();
    return new Curves(
        isBinary() ? classes.get(positive) : null,
        matrix.length == 0 ? null : classes,
        matrix.length == 0
            ? null
            : IntStream.range(0, count)
                .mapToObj(
                    c ->
                        Arrays.stream(matrix, c * count, (c + 1) * count)
                            .mapToObj(n -> (long) n)
                            .toList())
                .toList(),
        ranked ? rankings.get(0).roc() : null,
        ranked ? rankings.get(0).calibration() : null,
        ranked ? rankings.get(0).decision() : null,
        null,
        null);
  }

  @Override
  public Outcomes pooled(Pool pool) {
    double[] counts =
        pool.sum(
            Statistic.TEST_COUNTS,
            Stream.of(rows, found, matrix).flatMapToDouble(Arrays::stream).toArray());
    ClassOutcomes all = new ClassOutcomes(classes, positive);
    int at = 0;
    for (double[] part : List.of(all.rows, all.found, all.matrix)) {
      System.arraycopy(counts, at, part, 0, part.length);
      at += part.length;
    }
    boolean fine = isBinary() && Arrays.stream(all.rows).sum() > FEW_ROWS;
    Ranking.pool(rankings, fine ? FINE_CELLS : CELLS, pool, all.rankings);
    if (rankings.size() > 1) {
      all.pooledVariance = OptionalDouble.of(pool.sum(Statistic.TEST_SUMS, ownVariance(all))[0]);
    } else if (isBinary()) {
      all.calibration =
          Calibration.ofClasses(
              rankings.get(0).scores(), sums -> pool.sum(Statistic.TEST_SUMS, sums));
    }
    return all;
  }

  @Override
  public List<String> warnings() {
    Figures figures = figures();
    if (figures.balancedAccuracy() != null && !figures.beatsBaseline()) {
      return List.of(
          String.format(
              Locale.ROOT,
              "The model is not shown to be better than always giving the commonest answer, which scores %.1f%%. Check the labels and the inputs, or train on more rows.",
              100 * Objects.requireNonNull(figures.baselineAccuracy())));
    }
    return IntStream.range(0, rows.length)
        .filter(
            c ->
                rows[c] >= FEWEST_TO_JUDGE
                    && rows[c] * rows.length < RARE * (double) figures.testRows()
                    && found[c] < MISSED * rows[c])
        .limit(3)
        .mapToObj(
            c ->
                String.format(
                    Locale.ROOT,
                    "The model finds only %.0f of the %.0f rows of the rare class '%s'. --class-weight balanced finds more%s.",
                    found[c],
                    rows[c],
                    Printable.of(classes.get(c)),
                    isBinary() ? ", and so does a lower --threshold in predict" : ""))
        .toList();
  }

  private boolean isBinary() {
    return classes.size() == 2;
  }
}
