package org.chocosgd.common.mask;

import java.util.stream.IntStream;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.topology.Graph;

/** Masks for workers that trust their links. */
public final class Unsigned implements Signer {
  /** All workers of the graph call it together. */
  public static Masks masks(Graph graph, int rank, Transport transport) {
    Masks masks = Masks.on(rank, new Unsigned());
    masks.renew(
        new SpanningTree(graph, rank, transport, 0),
        IntStream.range(0, graph.size()).boxed().toList(),
        1);
    return masks;
  }

  @Override
  public byte[] sign(byte[] statement) {
    return new byte[0];
  }

  @Override
  public boolean verifies(int rank, byte[] statement, byte[] proof) {
    return true;
  }
}
