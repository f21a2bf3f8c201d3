package org.chocosgd.worker.data.table;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.chocosgd.common.Sha256;
import org.chocosgd.proto.DataColumns;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Split;

/**
 * The rows of a CSV file. A first pass checks, counts and hashes them; a later one keeps those that
 * the worker needs.
 */
public final class CsvSplit implements Split {
  private final CsvTable table;
  private final CsvHeader header;
  private final Map<String, DataColumns.Column> profiles = new HashMap<>();
  private final int rows;
  private final List<String> classes;
  private final byte[] fingerprint;
  private final boolean guessedEncoding;

  CsvSplit(CsvTable table) {
    this.table = table;
    header = table.header();
    // In the order of their names, so that the fingerprint ignores the order of the columns.
    List<String> keys =
        header.format().columns().stream().map(ExampleFormat::key).sorted().toList();
    CsvColumnProfiler[] columns =
        Arrays.stream(header.places(keys))
            .mapToObj(place -> new CsvColumnProfiler(place, header.names().get(place)))
            .toArray(CsvColumnProfiler[]::new);
    CsvColumnProfiler targets =
        new CsvColumnProfiler(header.labelColumn(), header.format().label());
    CsvLabels labels = new CsvLabels(header);
    ByteBuffer bytes = ByteBuffer.allocate(Integer.BYTES * (columns.length + 1));
    MessageDigest digest = Sha256.start();
    int count = 0;
    try (CsvCursor cursor = table.openRows()) {
      for (; cursor.next(); count++) {
        header.check(cursor);
        bytes.clear();
        for (CsvColumnProfiler column : columns) {
          bytes.putInt(column.read(cursor));
        }
        if (table.regression()) {
          targets.read(cursor);
          digest.update(bytes.putFloat(labels.target(cursor)).array());
        } else {
          String label = labels.className(cursor);
          digest.update(bytes.putInt(label.length()).array());
          digest.update(label.getBytes(StandardCharsets.UTF_8));
        }
      }
      guessedEncoding = cursor.guessedEncoding();
    }
    CsvColumnProfiler.checkTogether(
        Stream.concat(Stream.of(targets), Arrays.stream(columns)).toList());
    for (int i = 0; i < columns.length; i++) {
      profiles.put(keys.get(i), columns[i].profile());
    }
    rows = count;
    classes = labels.classes();
    fingerprint = digest.digest();
  }

  @Override
  public ExampleFormat format() {
    return header.format();
  }

  @Override
  public int rows() {
    return rows;
  }

  @Override
  public List<String> classes() {
    return classes;
  }

  @Override
  public byte[] fingerprint() {
    return fingerprint;
  }

  DataColumns.Column profile(String column) {
    return Objects.requireNonNull(profiles.get(ExampleFormat.key(column)));
  }

  /** Tells what was assumed about the file. */
  void report(Consumer<String> notices) {
    if (guessedEncoding) {
      notices.accept(table.file() + " is not UTF-8, and is read as Windows-1252");
    }
    if (table.layout().titleRows() > 0) {
      notices.accept(
          table.file()
              + ": the header is "
              + Excerpt.of(header.names())
              + "; the lines above it are skipped");
    }
    if (header.names().get(0).isEmpty()) {
      notices.accept(table.file() + ": the first column has no name, and is left out as an index");
    }
  }

  /** The labels alone, as the features mean nothing before the sites agree on their columns. */
  @Override
  public Rows load(int[] wanted, ExampleFormat format, List<String> agreedClasses) {
    return load(wanted, new TableColumns(List.of(), Map.of(), false), agreedClasses);
  }

  public TableRows load(int[] wanted, TableColumns columns, List<String> agreedClasses) {
    CsvFeatures cells = new CsvFeatures(header, columns);
    TableRows loaded = new TableRows(wanted.length, cells.spans(), table.regression());
    Map<String, Integer> indices = ClassNames.indices(agreedClasses);
    CsvLabels labels = new CsvLabels(header);

    int row = 0;
    try (CsvCursor cursor = table.openRows()) {
      for (int kept = 0; cursor.next(); row++) {
        if (kept == wanted.length || wanted[kept] != row) {
          continue;
        }
        header.check(cursor);
        float[] values = cells.read(cursor);
        Integer label =
            table.regression()
                ? Integer.valueOf(Float.floatToRawIntBits(labels.target(cursor)))
                : indices.get(labels.className(cursor));
        if (label == null) {
          throw table.changed();
        }
        loaded.set(kept++, values, label);
      }
    }
    if (row != rows) {
      throw table.changed();
    }
    return loaded;
  }
}
