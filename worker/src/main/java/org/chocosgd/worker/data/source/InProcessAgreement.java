package org.chocosgd.worker.data.source;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Phaser;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import java.util.function.BinaryOperator;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.LocalData;

/** Runs the data agreement of all sites in one process, with a thread for each. */
final class InProcessAgreement {
  private final byte[][] contributions;
  private final Phaser rounds;
  private final BiConsumer<Integer, byte[]> sent;
  private final AtomicReference<RuntimeException> firstFault = new AtomicReference<>();

  private InProcessAgreement(int sites, BiConsumer<Integer, byte[]> sent) {
    this.sent = sent;
    contributions = new byte[sites][];
    rounds = new Phaser(sites);
  }

  /**
   * @param sent is given each site's rank with each of its messages
   */
  static List<Dataset> run(
      int sites,
      OptionalInt minCount,
      IntFunction<LocalData> localData,
      BiConsumer<Integer, byte[]> sent) {
    InProcessAgreement agreement = new InProcessAgreement(sites, sent);
    List<CompletableFuture<Dataset>> parts =
        IntStream.range(0, sites)
            .mapToObj(
                rank ->
                    CompletableFuture.supplyAsync(
                        () -> agreement.runSite(rank, minCount, localData),
                        task -> new Thread(task, "choco-data-preview").start()))
            .toList();
    try {
      return parts.stream().map(CompletableFuture::join).toList();
    } catch (CompletionException e) {
      throw Objects.requireNonNullElse(agreement.firstFault.get(), e);
    }
  }

  private Dataset runSite(int rank, OptionalInt minCount, IntFunction<LocalData> localData) {
    try {
      LocalData data = localData.apply(rank);
      return data.open(data.agree(Pool.open((own, merge) -> combine(rank, own, merge), minCount)));
    } catch (RuntimeException e) {
      firstFault.compareAndSet(null, e);
      throw e;
    } finally {
      // A site that is done has passed every round, so this only frees those left by a failure.
      rounds.arriveAndDeregister();
    }
  }

  private byte[] combine(int rank, byte[] own, BinaryOperator<byte[]> merge) {
    sent.accept(rank, own);
    contributions[rank] = own;
    awaitAll();
    byte[] all = Arrays.stream(contributions).reduce(merge).orElseThrow();
    awaitAll();
    return all;
  }

  private void awaitAll() {
    rounds.arriveAndAwaitAdvance();
    RuntimeException fault = firstFault.get();
    if (fault != null) {
      throw fault;
    }
  }
}
