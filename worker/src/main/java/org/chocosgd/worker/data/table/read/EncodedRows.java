package org.chocosgd.worker.data.table.read;

import java.util.Optional;
import java.util.function.IntToLongFunction;
import org.chocosgd.worker.data.Moments;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Schema;

/** A table's rows as one network takes them. One thread uses it at a time. */
final class EncodedRows implements Rows {
  private final TableRows raw;
  private final RowEncoder encoder;
  private final int[] classes;
  private final double[] cells;

  /**
   * @param classes for each of the rows' classes, the network's
   */
  EncodedRows(TableRows raw, RowEncoder encoder, int[] classes) {
    this.raw = raw;
    this.encoder = encoder;
    this.classes = classes;
    cells = new double[raw.width()];
  }

  @Override
  public int count() {
    return raw.count();
  }

  @Override
  public int label(int row) {
    return classes.length == 0 ? 0 : classes[raw.label(row)];
  }

  @Override
  public float time(int row) {
    return raw.time(row);
  }

  @Override
  public float target(int row) {
    return raw.target(row);
  }

  @Override
  public Optional<IntToLongFunction> groups() {
    return raw.groups();
  }

  @Override
  public Moments moments(int first, int stride) {
    return raw.moments(first, stride);
  }

  @Override
  public Rows inTermsOf(Schema network) {
    return raw.inTermsOf(network);
  }

  @Override
  public void copy(int row, float[] into, int offset) {
    for (int column = 0; column < cells.length; column++) {
      cells[column] = raw.cell(row, column);
    }
    encoder.encode(cells, into, offset);
  }
}
