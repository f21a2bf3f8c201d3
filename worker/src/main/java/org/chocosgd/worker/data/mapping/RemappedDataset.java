package org.chocosgd.worker.data.mapping;

import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.BatchRange;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Spellings;

/**
 * Images or a program's rows in a trained network's terms: its order of classes, and its
 * normalisation.
 */
public final class RemappedDataset implements Dataset {
  private final Dataset data;
  private final Schema schema;
  private final int[] classes;

  private final float[] factors;
  private final float[] shifts;

  public RemappedDataset(Dataset data, Schema schema) {
    this.data = data;
    this.schema = schema;
    Schema own = data.schema();
    classes =
        own.classes().stream().mapToInt(new Spellings(schema.classes(), false)::find).toArray();
    int groups = schema.mean().size();
    factors = new float[groups];
    shifts = new float[groups];
    for (int i = 0; i < groups; i++) {
      factors[i] = own.deviation().get(i) / schema.deviation().get(i);
      shifts[i] =
          (float) (((double) own.mean().get(i) - schema.mean().get(i)) / schema.deviation().get(i));
    }
  }

  @Override
  public Schema schema() {
    return schema;
  }

  @Override
  public String description() {
    return data.description();
  }

  @Override
  public long totalRows() {
    return data.totalRows();
  }

  @Override
  public long[] classCounts() {
    return data.classCounts();
  }

  @Override
  public void fillTraining(BatchRange range, Batch batch) {
    data.fillTraining(range, batch);
    convert(batch);
  }

  @Override
  public int testBatches() {
    return data.testBatches();
  }

  @Override
  public void fillTest(int index, Batch batch) {
    data.fillTest(index, batch);
    convert(batch);
  }

  @Override
  public void close() {
    data.close();
  }

  private void convert(Batch batch) {
    int run = schema.input().size() / factors.length;
    float[] features = batch.features();
    for (int row = 0, at = 0; row < batch.rows(); row++) {
      for (int group = 0; group < factors.length; group++) {
        for (int i = 0; i < run; i++, at++) {
          features[at] = features[at] * factors[group] + shifts[group];
        }
      }
      if (classes.length > 0) {
        batch.labels()[row] = classes[batch.labels()[row]];
      }
    }
  }
}
