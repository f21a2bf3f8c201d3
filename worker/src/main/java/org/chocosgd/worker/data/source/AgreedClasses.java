package org.chocosgd.worker.data.source;

import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.proto.DataSurvey;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.Split;
import org.chocosgd.worker.data.table.agree.AgreedTable;
import org.chocosgd.worker.data.table.infer.TableSplit;
import org.jspecify.annotations.Nullable;

/** The classes of all sites' training rows, and one site's rows in their terms. */
final class AgreedClasses {
  private final DataManifest all;
  private final @Nullable AgreedTable table;
  private final Consumer<String> notices;

  /** Empty for a regression. */
  private final List<String> names;

  private final Spellings known;

  /**
   * @param table null for images
   */
  AgreedClasses(DataManifest all, @Nullable AgreedTable table, Consumer<String> notices) {
    this.all = all;
    this.table = table;
    this.notices = notices;
    names = table != null ? table.classes() : all.classes();
    known = table != null ? table.classFinder() : new Spellings(names, false);
  }

  /**
   * Refuses classes that nothing can be learnt from or tested on.
   *
   * @param partial other sites may bring more
   */
  void check(Split training, @Nullable Split test, boolean partial) {
    if (table != null && names.isEmpty()) {
      return;
    }
    if (names.size() < 2 && !partial) {
      throw new BadInputException(
          "every row has the label %s, so there is nothing to learn; %s"
              .formatted(
                  Excerpt.of(names),
                  table != null
                      ? "name the column of classes with --label"
                      : "give data of two classes or more"));
    }
    long rows = all.shards().stream().mapToLong(DataSurvey.Shard::getRows).sum();
    long distinctRows = DataManifest.firstDiffering(all.shards()) < 0 ? training.rows() : rows;
    if (table != null && names.size() > distinctRows / 2) {
      notices.accept(
          "the column %s gives %d classes for only %d rows; if it is not the label, name that with --label"
              .formatted(Excerpt.of(all.format().label()), names.size(), distinctRows));
    }
    List<String> words = names.stream().filter(name -> !ClassNames.isNumber(name)).toList();
    if (!words.isEmpty() && words.size() < names.size()) {
      notices.accept(
          "the labels mix numbers and text; each of these is a class too: " + Excerpt.of(words));
    }
    if (test != null && unknown(test).size() == of(test).size()) {
      throw new BadInputException(
          "the test data has the classes %s, but the training rows have %s; name them alike%s"
              .formatted(
                  Excerpt.of(of(test)),
                  Excerpt.of(names),
                  table == null ? "" : ", or rename them with --label-map"));
    }
  }

  /** Rows that all have an agreed class. */
  Rows load(Split split, int[] rows) {
    return table != null
        ? table.load((TableSplit) split, rows)
        : split.load(rows, all.format(), withUnknown(split));
  }

  /**
   * The class of each of the rows. One that is not agreed lies outside the range of {@link #names}.
   */
  int[] labels(Split split, int[] rows) {
    Rows loaded = table != null ? table.loadLabels((TableSplit) split, rows) : load(split, rows);
    return IntStream.range(0, rows.length).map(loaded::label).toArray();
  }

  /** The test rows, without those of a class that the network has no output for. */
  Rows loadKnown(Split test) {
    int[] rows = IntStream.range(0, test.rows()).toArray();
    List<String> unknown = unknown(test);
    if (unknown.isEmpty()) {
      return load(test, rows);
    }
    int[] labels = labels(test, rows);
    int[] kept =
        Arrays.stream(rows).filter(row -> labels[row] >= 0 && labels[row] < names.size()).toArray();
    notices.accept(
        "the test data has classes that no training row has: %s; the test leaves out their rows, %d of %d"
            .formatted(Excerpt.of(unknown), rows.length - kept.length, rows.length));
    return load(test, kept);
  }

  private List<String> of(Split split) {
    return table != null ? table.classesOf((TableSplit) split) : split.classes();
  }

  private List<String> unknown(Split split) {
    return of(split).stream().filter(name -> known.find(name) < 0).toList();
  }

  private List<String> withUnknown(Split split) {
    return Stream.concat(names.stream(), unknown(split).stream()).toList();
  }
}
