package org.chocosgd.worker.data;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.concurrent.BrokenBarrierException;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.BiConsumer;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.TableConfig;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.PoolPolicy;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.worker.data.source.DataSources;
import org.jspecify.annotations.Nullable;

/** Workers on threads, who agree by folding their contributions in rank order. */
public final class Sites {
  public static final TableConfig NO_TABLE_FLAGS =
      new TableConfig(null, Map.of(), null, null, false, false);

  public static final Schema UNSCALED_COLOURS =
      new Schema(
          new Shape.Image(3, 1, 1),
          List.of("a"),
          List.of(),
          "",
          List.of(0f, 0f, 0f),
          List.of(1f, 1f, 1f));

  private Sites() {}

  public static DataConfig config(Object data, String partition, int batchSize, boolean normalize) {
    return config(data.toString(), null, null, normalize, partition, batchSize);
  }

  public static DataConfig config(
      String data,
      @Nullable String testData,
      @Nullable String label,
      boolean normalize,
      @Nullable String partition,
      int batchSize) {
    return new DataConfig(
        data,
        testData,
        label,
        normalize,
        partition,
        batchSize,
        null,
        null,
        null,
        false,
        NO_TABLE_FLAGS,
        true);
  }

  public static Dataset alone(DataConfig config) {
    return alone(DataSources.open(config, 0, 1, 0, notice -> {}));
  }

  public static Dataset alone(LocalData data) {
    return data.open(data.agree(Pool.open((own, merge) -> own)));
  }

  public static List<Dataset> agree(int workers, DataConfig config) {
    return agree(workers, 0, rank -> config);
  }

  public static List<Dataset> agree(int workers, long seed, IntFunction<DataConfig> configs) {
    List<LocalData> local =
        IntStream.range(0, workers)
            .mapToObj(
                rank -> DataSources.open(configs.apply(rank), rank, workers, seed, notice -> {}))
            .toList();
    return agree(local, (rank, message) -> {});
  }

  /** {@code sent} gets each site's rank with each of its messages. */
  public static List<Dataset> agree(List<LocalData> local, BiConsumer<Integer, byte[]> sent) {
    return agree(local, PoolPolicy.open(OptionalInt.of(1)), sent);
  }

  public static List<Dataset> agree(
      List<LocalData> local, PoolPolicy policy, BiConsumer<Integer, byte[]> sent) {
    AgreedData agreed = outcome(local, policy, sent);
    return local.stream().map(site -> site.open(agreed)).toList();
  }

  /** What they agree, which must be the same for all. */
  public static AgreedData outcome(List<LocalData> local, BiConsumer<Integer, byte[]> sent) {
    return outcome(local, PoolPolicy.open(OptionalInt.of(1)), sent);
  }

  public static AgreedData outcome(
      List<LocalData> local, PoolPolicy policy, BiConsumer<Integer, byte[]> sent) {
    byte[][] contributions = new byte[local.size()][];
    CyclicBarrier barrier = new CyclicBarrier(local.size());
    IntFunction<Agreement> links =
        rank ->
            (own, merge) -> {
              sent.accept(rank, own);
              contributions[rank] = own;
              await(barrier);
              byte[][] all = contributions.clone();
              await(barrier);
              return Arrays.stream(all).reduce(merge).orElseThrow();
            };
    List<AgreedData> outcomes =
        inParallel(
            local.size(),
            rank -> local.get(rank).agree(new Pool(links.apply(rank), List.of(), policy, "")));
    assertThat(outcomes).containsOnly(outcomes.get(0));
    return outcomes.get(0);
  }

  public static <T> List<T> inParallel(int count, IntFunction<T> task) {
    ExecutorService threads = Executors.newFixedThreadPool(count);
    try {
      List<Future<T>> futures =
          IntStream.range(0, count).mapToObj(i -> threads.submit(() -> task.apply(i))).toList();
      List<T> results = new ArrayList<>();
      for (Future<T> future : futures) {
        results.add(future.get());
      }
      return results;
    } catch (ExecutionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e);
    } catch (InterruptedException e) {
      throw new IllegalStateException(e);
    } finally {
      threads.shutdownNow();
    }
  }

  /** Writes a table whose one feature is the row's number, from {@code first}. */
  public static Path numbered(Path file, int first, int rows) throws IOException {
    return Files.writeString(
        file,
        IntStream.range(first, first + rows)
            .mapToObj(i -> i + "," + i % 2 + "\n")
            .collect(Collectors.joining("", "id,label\n", "")));
  }

  /** The first feature of each row that some steps use. */
  public static List<Integer> trainingIds(Dataset data, int batchSize, long firstStep, int steps) {
    Batch batch = new Batch(data.schema().input(), batchSize);
    List<Integer> ids = new ArrayList<>();
    for (long step = firstStep; step < firstStep + steps; step++) {
      data.fillTraining(step, batch);
      addIds(data, batch, ids);
    }
    return ids;
  }

  public static List<Integer> testIds(Dataset data, int batchSize) {
    Batch batch = new Batch(data.schema().input(), batchSize);
    List<Integer> ids = new ArrayList<>();
    for (int i = 0; i < data.testBatches(); i++) {
      data.fillTest(i, batch);
      addIds(data, batch, ids);
    }
    return ids;
  }

  private static void addIds(Dataset data, Batch batch, List<Integer> ids) {
    for (int row = 0; row < batch.rows(); row++) {
      ids.add((int) batch.features()[row * data.schema().input().size()]);
    }
  }

  private static void await(CyclicBarrier barrier) {
    try {
      barrier.await();
    } catch (InterruptedException | BrokenBarrierException e) {
      throw new IllegalStateException(e);
    }
  }
}
