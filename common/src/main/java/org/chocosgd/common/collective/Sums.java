package org.chocosgd.common.collective;

import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.mask.Masks;
import org.chocosgd.common.state.State;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Graph;

/**
 * A rule's way to the other workers. Its sums are masked or not, as the run says. Under masks they
 * are the only way, so a rule that sends in any other cannot be built.
 */
public final class Sums {
  private final int rank;
  private final Transport transport;
  private final Masks masks;

  public Sums(int rank, Transport transport, Masks masks) {
    this.rank = rank;
    this.transport = transport;
    this.masks = masks;
  }

  public static Sums unmasked(int rank, Transport transport) {
    return new Sums(rank, transport, Masks.OFF);
  }

  public boolean areMasked() {
    return masks.areOn();
  }

  /** See {@link AdaptiveSum}. */
  public AdaptiveSum ofIntegers(
      Graph graph, double bytes, boolean adapts, Clock clock, Consumer<String> log) {
    return new AdaptiveSum(graph, rank, transport, masks, bytes, adapts, clock, log);
  }

  /** For short vectors. */
  public UnaryOperator<double[]> ofDoubles(Graph graph) {
    SpanningTree tree = tree(graph, transport);
    return areMasked() ? new MaskedSums(tree, masks)::sum : tree::sum;
  }

  /**
   * Gives the lowest rank's identical vectors to the workers whose own differ, and returns those
   * workers. The vectors come from sums that all have seen, so they need no mask.
   */
  public Set<Integer> reconcile(Graph graph, State state) {
    Set<Integer> differing =
        tree(graph, transport.labelled(MessageKind.COORDINATION)).differing(state.fingerprint());
    List<float[]> own = state.identicalVectors();
    State.copy(tree(graph, transport.labelled(MessageKind.MODEL)).handDown(own, differing), own);
    return differing;
  }

  /** For messages that the receiver can read. */
  public Transport inTheClear() {
    if (areMasked()) {
      throw new IllegalStateException("under masks a rule may send nothing but sums");
    }
    return transport;
  }

  private SpanningTree tree(Graph graph, Transport links) {
    return new SpanningTree(graph, rank, links, graph.component(rank)[0]);
  }
}
