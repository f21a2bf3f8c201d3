package org.chocosgd.worker.data.table;

import org.chocosgd.worker.data.DataSource;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Split;
import org.chocosgd.worker.data.table.infer.TableSplit;
import org.chocosgd.worker.data.table.read.TableFile;

/** A table that {@code --data} or {@code --test-data} names. */
public record TableSource(TableFile file) implements DataSource {
  @Override
  public ExampleFormat format() {
    return file.format();
  }

  @Override
  public Split training() {
    return new TableSplit(file);
  }
}
