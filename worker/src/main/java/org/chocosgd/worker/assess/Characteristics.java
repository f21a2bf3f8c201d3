package org.chocosgd.worker.assess;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.worker.data.ColumnKind;
import org.chocosgd.worker.data.Moments;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.partition.PartitionedDataset;
import org.chocosgd.worker.figures.Study;
import org.jspecify.annotations.Nullable;

/**
 * Describes the rows that the sites trained on. Of the inputs it sums what the agreement on their
 * scales has summed before.
 */
public final class Characteristics {
  /** Nobody reads a longer table. */
  private static final int MOST_LINES = 300;

  private final PartitionedDataset data;
  private final Schema schema;

  /**
   * @param value null for a column of numbers
   */
  private record Line(String column, @Nullable String value) {}

  /**
   * @param data a table in its own terms
   */
  public Characteristics(PartitionedDataset data) {
    this.data = data;
    schema = data.schema();
  }

  /**
   * All workers call it together.
   *
   * @param leaves false keeps everything at this site
   */
  public List<Study.Cohort> pool(int rank, Pool all, boolean leaves) {
    if (schema.mean().size() + schema.classes().size() > MOST_LINES) {
      return List.of();
    }
    List<Line> lines = lines();
    Moments own = measure(lines.size());
    double[] noneWithheld = new double[lines.size()];
    if (data.holdsAllRows()) {
      return List.of(cohort(null, lines, own, noneWithheld));
    }
    Pool pool = all.ofData(data.holdsOwnData());
    Study.Cohort here = cohort(rank, lines, own, noneWithheld);
    if (!leaves || !pool.canSum(Statistic.COLUMN_SUMS)) {
      return List.of(here);
    }
    Moments admitted = own.admitted(pool);
    double[] withheld = withheld(own, admitted, lines.size());
    List<Study.Cohort> cohorts =
        new ArrayList<>(
            List.of(
                cohort(
                    null,
                    lines,
                    admitted.pooled(pool),
                    pool.sum(Statistic.COLUMN_COUNTS, withheld))));
    if (data.holdsOwnData()) {
      List<Study.Cohort> sites =
          pool.admits(Statistic.SITE_FIGURES)
              ? SiteRecords.gather(
                  pool,
                  Statistic.SITE_FIGURES,
                  cohort(rank, lines, admitted, withheld),
                  true,
                  Study.Cohort.class,
                  other ->
                      other.rank() != null
                          && other.columns() != null
                          && other.columns().size() == lines.size()
                          && !other.columns().contains(null))
              : List.of(here);
      sites.stream()
          .map(site -> Objects.equals(site.rank(), rank) ? here : site)
          .sorted(Comparator.comparing(site -> Objects.requireNonNull(site.rank())))
          .forEach(cohorts::add);
    }
    return cohorts;
  }

  /** The outcome, and then the inputs. */
  private List<Line> lines() {
    List<Line> lines = new ArrayList<>();
    schema.classes().forEach(name -> lines.add(new Line(schema.label(), name)));
    if (!schema.task().hasClasses()) {
      lines.add(new Line(schema.label(), schema.task() == TaskKind.SURVIVAL ? "event" : null));
    }
    if (hasTime()) {
      lines.add(new Line(schema.reading().form().time(), null));
    }
    for (String column : schema.columns()) {
      List<String> values = schema.categories().get(column);
      if (values != null) {
        values.forEach(value -> lines.add(new Line(column, value)));
      } else {
        boolean date = schema.reading().kinds().getOrDefault(column, ColumnKind.NUMBER).isDate();
        lines.add(new Line(date ? column + " (days since 1970)" : column, null));
      }
    }
    return lines;
  }

  private boolean hasTime() {
    return !schema.reading().form().time().isEmpty();
  }

  private Moments measure(int lines) {
    Rows rows = data.training();
    int outcomes = lines - schema.mean().size();
    return Moments.of(
            rows.count(),
            0,
            1,
            outcomes,
            (into, row) -> {
              Arrays.fill(into, 0);
              if (schema.task().hasClasses()) {
                into[rows.label(row)] = 1;
              } else {
                into[0] = rows.target(row);
              }
              if (hasTime()) {
                into[outcomes - 1] = rows.time(row);
              }
            })
        .beside(rows.moments(0, 1));
  }

  /** For each line, the filled cells that stay at this site. */
  private static double[] withheld(Moments own, Moments admitted, int lines) {
    return IntStream.range(0, lines)
        .mapToDouble(i -> (double) (own.filled(i) - admitted.filled(i)))
        .toArray();
  }

  private static Study.Cohort cohort(
      @Nullable Integer rank, List<Line> lines, Moments moments, double[] withheld) {
    List<Double> means = moments.mean();
    List<Study.Characteristic> columns = new ArrayList<>();
    for (int i = 0; i < lines.size(); i++) {
      Line line = lines.get(i);
      long filled = moments.filled(i);
      boolean measured = line.value == null && filled > 1;
      columns.add(
          new Study.Characteristic(
              line.column,
              line.value,
              moments.rows() - filled - (long) withheld[i],
              line.value == null ? null : Math.round(means.get(i) * (double) filled),
              measured ? means.get(i) : null,
              measured
                  ? moments.deviation(i)
                      * Math.sqrt((double) moments.rows() / (double) (filled - 1))
                  : null,
              withheld[i] > 0 ? true : null));
    }
    return new Study.Cohort(rank, moments.rows(), columns);
  }
}
