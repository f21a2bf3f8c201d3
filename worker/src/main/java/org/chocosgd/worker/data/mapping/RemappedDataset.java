package org.chocosgd.worker.data.mapping;

import java.util.stream.IntStream;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.BatchRange;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Spellings;

/** Data in a trained network's terms: its order of columns and classes, and its normalisation. */
public final class RemappedDataset implements Dataset {
  private final Dataset data;
  private final Schema schema;
  private final int[] classes;

  /** For each column or channel of the network, that of the data, or −1 for raw zeros. */
  private final int[] sources;

  private final float[] factors;
  private final float[] shifts;

  public RemappedDataset(Dataset data, Schema schema) {
    this.data = data;
    this.schema = schema;
    Schema own = data.schema();
    classes =
        own.classes().stream().mapToInt(new Spellings(schema.classes(), false)::find).toArray();
    int groups = schema.mean().size();
    sources =
        schema.columns().isEmpty()
            ? IntStream.range(0, groups).toArray()
            : SchemaMatcher.sources(schema, own);
    factors = new float[groups];
    shifts = new float[groups];
    for (int i = 0; i < groups; i++) {
      double mean =
          sources[i] < 0
              ? 0
              : own.origin(sources[i]) - schema.origin(i) + own.mean().get(sources[i]);
      factors[i] = sources[i] < 0 ? 0 : own.deviation().get(sources[i]) / schema.deviation().get(i);
      shifts[i] = (float) ((mean - schema.mean().get(i)) / schema.deviation().get(i));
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

  /** From the last row back, since the network's rows may be longer than the data's. */
  private void convert(Batch batch) {
    int size = schema.input().size();
    int run = size / sources.length;
    float[] features = batch.features();
    float[] example = new float[data.schema().input().size()];
    for (int row = batch.rows() - 1; row >= 0; row--) {
      System.arraycopy(features, row * example.length, example, 0, example.length);
      for (int group = 0; group < sources.length; group++) {
        int from = Math.max(0, sources[group]) * run;
        int to = row * size + group * run;
        for (int i = 0; i < run; i++) {
          features[to + i] = example[from + i] * factors[group] + shifts[group];
        }
      }
      if (classes.length > 0) {
        batch.labels()[row] = classes[batch.labels()[row]];
      }
    }
  }
}
