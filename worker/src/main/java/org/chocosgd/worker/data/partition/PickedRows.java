package org.chocosgd.worker.data.partition;

import java.util.Optional;
import java.util.function.IntToLongFunction;
import org.chocosgd.worker.data.Moments;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Schema;

/** Some rows of others, which have been normalised already. */
@SuppressWarnings("ArrayRecordComponent") // It is never compared, and boxing would cost memory.
record PickedRows(Rows all, int[] picked) implements Rows {
  @Override
  public int count() {
    return picked.length;
  }

  @Override
  public int label(int row) {
    return all.label(picked[row]);
  }

  @Override
  public Optional<IntToLongFunction> groups() {
    return all.groups().map(keys -> row -> keys.applyAsLong(picked[row]));
  }

  @Override
  public float time(int row) {
    return all.time(picked[row]);
  }

  @Override
  public float target(int row) {
    return all.target(picked[row]);
  }

  @Override
  public void copy(int row, float[] into, int offset) {
    all.copy(picked[row], into, offset);
  }

  @Override
  public boolean copiesInParallel() {
    return all.copiesInParallel();
  }

  @Override
  public Moments moments(int first, int stride) {
    throw new IllegalStateException("the rows are normalised already");
  }

  @Override
  public Rows inTermsOf(Schema network) {
    return new PickedRows(all.inTermsOf(network), picked);
  }
}
