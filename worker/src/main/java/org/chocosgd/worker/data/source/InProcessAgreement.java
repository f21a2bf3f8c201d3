package org.chocosgd.worker.data.source;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Phaser;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BinaryOperator;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.LocalData;

/** The agreement of all sites, played by threads in one process. */
final class InProcessAgreement {
  private final byte[][] contributions;
  private final Phaser rounds;
  private final AtomicReference<RuntimeException> firstFault = new AtomicReference<>();

  private InProcessAgreement(int sites) {
    contributions = new byte[sites][];
    rounds = new Phaser(sites);
  }

  /** Returns the data of site 0. */
  static Dataset play(int sites, IntFunction<LocalData> holdings) {
    InProcessAgreement rehearsal = new InProcessAgreement(sites);
    List<CompletableFuture<Dataset>> parts =
        IntStream.range(0, sites)
            .mapToObj(
                rank ->
                    CompletableFuture.supplyAsync(
                        () -> rehearsal.playPart(rank, holdings),
                        task -> new Thread(task, "choco-rehearsal").start()))
            .toList();
    try {
      parts.subList(1, sites).forEach(part -> part.join().close());
      return parts.get(0).join();
    } catch (CompletionException e) {
      throw Objects.requireNonNullElse(rehearsal.firstFault.get(), e);
    }
  }

  private Dataset playPart(int rank, IntFunction<LocalData> holdings) {
    try {
      return holdings.apply(rank).agree((own, merge) -> combine(rank, own, merge));
    } catch (RuntimeException e) {
      firstFault.compareAndSet(null, e);
      throw e;
    } finally {
      // A site that is done has passed every round, so this only frees those left by a failure.
      rounds.arriveAndDeregister();
    }
  }

  private byte[] combine(int rank, byte[] own, BinaryOperator<byte[]> merge) {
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
