package org.chocosgd.worker.data.table;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.proto.DataColumns;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Split;
import org.chocosgd.worker.data.partition.Partition;
import org.jspecify.annotations.Nullable;

/** The steps of the agreement that only tables take. */
public final class TableAgreement {
  private TableAgreement() {}

  /** The training rows decide what a column holds. The test rows only add their empty cells. */
  public static TableColumns agreeOnColumns(
      CsvSplit training,
      @Nullable Split test,
      List<String> names,
      Agreement agreement,
      Consumer<String> notices) {
    training.report(notices);
    List<DataColumns.Column> own = new ArrayList<>();
    for (String name : names) {
      DataColumns.Column column = training.profile(name);
      long testGaps = test instanceof CsvSplit table ? table.profile(name).getGaps() : 0;
      own.add(column.toBuilder().setGaps(column.getGaps() + testGaps).build());
    }
    TableColumns columns = TableColumns.agree(names, own, agreement, notices);
    if (test instanceof CsvSplit table) {
      table.report(notices);
      reportUnseen(
          table,
          columns,
          "the test data has values in the column %s that no training row has",
          notices);
    }
    // Only a worker that joins later can have such training rows.
    reportUnseen(
        training,
        columns,
        "this worker has values in the column %s that the run began without",
        notices);
    return columns;
  }

  private static void reportUnseen(
      CsvSplit table, TableColumns columns, String finding, Consumer<String> notices) {
    for (String name : columns.used()) {
      DataColumns.Column profile = table.profile(name);
      Map<String, Integer> known = ClassNames.indices(columns.values(name));
      if (!known.isEmpty()
          && (profile.getHasNumbers()
              || profile.getIdentifier()
              || profile.getValuesList().stream()
                  .anyMatch(value -> CsvFeatures.match(value, known) == CsvFeatures.UNSEEN))) {
        notices.accept(finding.formatted(Excerpt.of(name)) + "; they set none of its inputs");
      }
    }
  }

  /**
   * Gives the empty cells the mean over the training rows of all sites, and returns those means.
   */
  public static List<Float> fillGaps(
      TableRows training, TableRows test, Partition.Share share, Agreement agreement) {
    List<Float> means = training.sums(share.first(), share.stride()).means(agreement);
    training.fillGaps(means);
    test.fillGaps(means);
    return means;
  }

  /**
   * A worker that joins later may have empty cells in a run that began without any.
   *
   * @param agreedMeans empty in a run that does not normalise, where the worker's own means serve
   */
  public static void fillLateGaps(TableRows training, TableRows test, List<Float> agreedMeans) {
    if (training.hasGaps() || test.hasGaps()) {
      List<Float> means =
          agreedMeans.isEmpty() ? training.sums(0, 1).means((own, merge) -> own) : agreedMeans;
      training.fillGaps(means);
      test.fillGaps(means);
    }
  }
}
