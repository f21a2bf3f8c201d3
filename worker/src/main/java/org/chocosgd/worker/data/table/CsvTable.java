package org.chocosgd.worker.data.table;

import java.nio.file.Files;
import java.nio.file.Path;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.DataSource;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.SourceRequest;
import org.chocosgd.worker.data.Split;

/** A CSV file whose header has been read. */
public record CsvTable(Path file, CsvLayout layout, CsvHeader header, boolean regression)
    implements DataSource {
  public static CsvTable at(SourceRequest request) {
    Path file = Path.of(request.name());
    if (!Files.isRegularFile(file)) {
      throw request.refuse(
          Files.isDirectory(file)
              ? "this is a folder; name a CSV file in it, with {rank} for a file per worker"
              : "a pipe or device cannot be read twice; save the rows to a file");
    }
    CsvLayout layout = CsvLayout.of(file);
    try (CsvCursor cursor = layout.open(file)) {
      CsvHeader header = CsvHeader.read(cursor, request.label());
      if (!cursor.next()) {
        throw request.refuse("the file has a header but no rows; each worker needs at least one");
      }
      header.check(cursor);
      return new CsvTable(file, layout, header, false);
    }
  }

  /** The same file, with a quantity for a label. */
  public CsvTable forRegression() {
    return new CsvTable(file, layout, header, true);
  }

  @Override
  public ExampleFormat format() {
    return header.format();
  }

  @Override
  public Split training() {
    return new CsvSplit(this);
  }

  CsvCursor openRows() {
    CsvCursor cursor = layout.open(file);
    try {
      if (!CsvHeader.read(cursor, format().label()).equals(header)) {
        throw changed();
      }
      return cursor;
    } catch (RuntimeException e) {
      cursor.close();
      throw e;
    }
  }

  BadInputException changed() {
    return new BadInputException(
        file + " changed while it was being read; start again once it is complete");
  }
}
