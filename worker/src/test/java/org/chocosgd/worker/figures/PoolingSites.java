package org.chocosgd.worker.figures;

import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.mask.Masks;
import org.chocosgd.common.mask.Signer;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.PoolPolicy;
import org.chocosgd.common.pool.SumLedger;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Topologies;

/** Sites on a ring, as threads that each have a pool. */
public final class PoolingSites {
  private final Map<List<Integer>, BlockingQueue<byte[]>> edges = new ConcurrentHashMap<>();

  /** Returns each site's result in rank order. */
  public static <T> List<T> run(
      int sites, boolean masked, OptionalInt minCount, BiFunction<Integer, Pool, T> work) {
    PoolingSites network = new PoolingSites();
    Graph ring = Topologies.create("ring", sites);
    List<Integer> ranks = IntStream.range(0, sites).boxed().toList();
    Function<Integer, T> site =
        rank -> {
          SpanningTree tree = new SpanningTree(ring, rank, network.new Site(rank), 0);
          Masks masks = masked ? Masks.on(rank, network.new Site(rank)) : Masks.OFF;
          if (masked) {
            masks.renew(tree, ranks, 1);
          }
          return work.apply(
              rank,
              new Pool(
                  tree,
                  ranks,
                  new PoolPolicy(masks, false, minCount, true, SumLedger.inMemory()),
                  ""));
        };
    List<CompletableFuture<T>> results =
        ranks.stream()
            .map(
                rank ->
                    CompletableFuture.supplyAsync(
                        () -> site.apply(rank),
                        task -> DaemonThreads.named("site").newThread(task).start()))
            .toList();
    return results.stream().map(CompletableFuture::join).toList();
  }

  private BlockingQueue<byte[]> edge(int from, int to) {
    return edges.computeIfAbsent(List.of(from, to), pair -> new LinkedBlockingQueue<>());
  }

  /** It trusts its links, and so signs nothing. */
  private final class Site implements Transport, Signer {
    private final int rank;

    Site(int rank) {
      this.rank = rank;
    }

    @Override
    public void send(Message message, int... peers) {
      IntStream.of(peers).forEach(peer -> edge(rank, peer).add(message.toByteArray()));
    }

    @Override
    public Message receive(int peer) {
      try {
        return Message.of(edge(peer, rank).take());
      } catch (InterruptedException e) {
        throw new IllegalStateException(e);
      }
    }

    @Override
    public byte[] sign(byte[] statement) {
      return new byte[0];
    }

    @Override
    public boolean verifies(int signer, byte[] statement, byte[] proof) {
      return true;
    }
  }
}
