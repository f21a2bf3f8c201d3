package org.chocosgd.worker.data.source;

import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.proto.DataSurvey;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.BatchRange;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.RowStream;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.Spellings;
import org.jspecify.annotations.Nullable;

/** A program's own rows. They are counted once, and then read round and round, never held. */
public final class StreamedRows implements LocalData {
  private final int rank;
  private final int workers;
  private final int batchSize;
  private final Reading training;
  private final @Nullable Reading test;

  public StreamedRows(
      RowStream training, @Nullable RowStream test, int rank, int workers, int batchSize) {
    this.rank = rank;
    this.workers = workers;
    this.batchSize = batchSize;
    if (test != null && !test.shape().equals(training.shape())) {
      throw new BadInputException(
          "the training data has %s, but the test data has %s; give both the same"
              .formatted(training.shape(), test.shape()));
    }
    this.training = new Reading(training);
    this.test = test == null ? null : new Reading(test);
  }

  @Override
  public AgreedData agree(Pool pool) {
    LocalData.requireNoBudget(pool);
    // An iterator may shuffle or augment, so its rows have no hash that would last.
    return manifest().pooled(pool, false, workers).build();
  }

  @Override
  public Dataset open(AgreedData agreed) {
    DataManifest own = manifest();
    DataManifest all = DataManifest.of(agreed.getSurvey(), workers);
    all.requireCompatible(own);
    if (!all.format().shape().equals(own.format().shape())) {
      throw new BadInputException(
              names ->
                  "%s's data has %s, but another worker's has %s; give both the same columns"
                      .formatted(names.worker(rank), own.format().shape(), all.format().shape()))
          .shared();
    }
    DataManifest.recognise(agreed, own.shards().get(0));
    DataManifest.requireKnownClasses(own.classes(), new Spellings(all.classes(), false), rank);

    ExampleFormat format = own.format();
    Schema schema =
        new Schema(
            format.shape(),
            own.classes(),
            format.columns(),
            format.label(),
            Collections.nCopies(format.groups(), 0f),
            Collections.nCopies(format.groups(), 1f));
    return new Agreed(schema, all.shards().stream().mapToLong(DataSurvey.Shard::getRows).sum());
  }

  private DataManifest manifest() {
    Shape shape = training.stream.shape();
    ExampleFormat format =
        shape instanceof Shape.Image image
            ? ExampleFormat.images(image)
            : ExampleFormat.table(names("x", shape.size()), "label");
    DataSurvey.Shard own =
        DataSurvey.Shard.newBuilder()
            .setRank(rank)
            .setRows(training.rows)
            .setFingerprint(DataManifest.NO_HASH)
            .setPerRank(true)
            .setHasTestRows(test != null)
            .build();
    return new DataManifest(List.of(own), format, names("", training.stream.classes()));
  }

  private static List<String> names(String prefix, int count) {
    return IntStream.range(0, count).mapToObj(i -> prefix + i).toList();
  }

  private final class Agreed implements Dataset {
    private final Schema schema;
    private final long totalRows;

    Agreed(Schema schema, long totalRows) {
      this.schema = schema;
      this.totalRows = totalRows;
    }

    @Override
    public Schema schema() {
      return schema;
    }

    @Override
    public String description() {
      return String.format(
          Locale.ROOT,
          "%,d of %,d training rows here, %,d test rows; %s",
          training.rows,
          totalRows,
          test == null ? 0 : test.rows,
          schema.input());
    }

    @Override
    public long totalRows() {
      return totalRows;
    }

    @Override
    public long localRows() {
      return training.rows;
    }

    @Override
    public boolean holdsOwnData() {
      return true;
    }

    @Override
    public void fillTraining(BatchRange range, Batch batch) {
      training.fill(range.first(), range.rows(), batch);
    }

    @Override
    public long[] classCounts() {
      return training.classCounts.clone();
    }

    @Override
    public int testBatches() {
      return test == null ? 0 : (int) (((long) test.rows + batchSize - 1) / batchSize);
    }

    @Override
    public void fillTest(int index, Batch batch) {
      Reading rows = Objects.requireNonNull(test);
      rows.fill(
          (long) index * batchSize, Math.min(batchSize, rows.rows - index * batchSize), batch);
    }

    @Override
    public void close() {
      // The program owns its iterators.
    }
  }

  /** A place in a stream. Reading on is cheap; going back means reading from the start. */
  private static final class Reading {
    final RowStream stream;
    final int rows;
    final long[] classCounts;
    private int next;

    Reading(RowStream stream) {
      this.stream = stream;
      Batch scratch = new Batch(stream.shape(), 1);
      classCounts = new long[stream.classes()];
      stream.rewind();
      while (stream.next(scratch, 0)) {
        if (classCounts.length > 0) {
          classCounts[scratch.labels()[0]]++;
        }
        next = Math.incrementExact(next);
      }
      rows = next;
    }

    void fill(long first, int count, Batch batch) {
      for (int slot = 0; slot < count; slot++) {
        int wanted = (int) ((first + slot) % rows);
        if (wanted < next) {
          stream.rewind();
          next = 0;
        }
        for (; next <= wanted; next++) {
          if (!stream.next(batch, slot)) {
            throw new BadInputException(
                "the iterator gave %d rows at first, and only %d after reset(); give one that repeats its rows"
                    .formatted(rows, next));
          }
        }
      }
      batch.setRows(count);
    }
  }
}
