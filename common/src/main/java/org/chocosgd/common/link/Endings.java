package org.chocosgd.common.link;

import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.chocosgd.common.membership.ElasticGraph;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.membership.Membership;
import org.chocosgd.common.text.Printable;
import org.chocosgd.proto.Abort;
import org.chocosgd.proto.Goodbye;
import org.jspecify.annotations.Nullable;

/**
 * Decides whose goodbye or abort ends this worker's run too, which depends on how far this worker
 * has come. It shares the monitor of {@link Links}.
 */
final class Endings {
  private final Peers peers;
  private final Links links;
  private final Membership membership;
  private final ElasticGraph graphs;
  private @Nullable Group training;
  private String result = "";

  /** Whether this worker can do nothing until others come, as at the start. */
  private BooleanSupplier waiting = () -> true;

  Endings(Peers peers) {
    this.peers = peers;
    links = peers.links;
    membership = peers.membership;
    graphs = peers.graphs;
  }

  void markTraining(Group group, BooleanSupplier waits) {
    synchronized (links) {
      training = group;
      waiting = waits;
      IntStream.range(0, graphs.maxWorkers()).forEach(membership::onStarted);
    }
  }

  boolean hasTrained() {
    synchronized (links) {
      return training != null;
    }
  }

  void holdResult(String name) {
    synchronized (links) {
      links.throwIfEnded();
      result = name;
    }
  }

  void sayGoodbye(int workers) {
    synchronized (links) {
      links.finish(peers.rank, Goodbye.newBuilder().setResult(result).setWorkers(workers).build());
    }
  }

  /**
   * Returns whether the run is over for this worker too. It is if this worker holds the same
   * result, or if it is not training and has missed the end of at least half of the workers.
   */
  boolean onGoodbye(Link link, Goodbye goodbye) {
    synchronized (links) {
      boolean same = !result.isEmpty() && result.equals(goodbye.getResult());
      boolean missed = waiting.getAsBoolean() && 2L * goodbye.getWorkers() >= graphs.listed();
      if (same || missed || links.hasEnded()) {
        peers.processes.setDeparted(link.peer(), true);
        links.finish(
            link.peer(),
            Goodbye.newBuilder()
                .setResult(goodbye.getResult())
                .setWorkers(goodbye.getWorkers())
                .build());
        links.signal();
        return true;
      }
      peers.ban(link.peer(), "it has ended its run apart from this worker");
      return false;
    }
  }

  void onAbort(Link link, Abort abort) {
    if (abort.getOrigin() < 0 || abort.getOrigin() >= graphs.maxWorkers()) {
      throw new ProtocolViolationException("an abort from a rank that is out of range");
    }
    synchronized (links) {
      if (peers.policy.carryOn() && !links.hasEnded() && !concernsThisWorker(abort)) {
        peers.ban(link.peer(), Printable.of(abort.getReason()));
      } else {
        peers.processes.setDeparted(link.peer(), true);
        links.abort(abort);
        links.signal();
      }
    }
  }

  /** In a run that can go on without the sender. */
  private boolean concernsThisWorker(Abort abort) {
    Group group = training;
    if (abort.getCause() == Abort.Cause.CAUSE_LEFT) {
      return false;
    }
    if (group == null) {
      // Before the first step, the trouble of a listed worker who is in would meet this one too.
      return abort.getOrigin() < graphs.listed() && membership.view().isLive(abort.getOrigin());
    }
    return (abort.getCause() == Abort.Cause.CAUSE_DIVERGED
            || abort.getCause() == Abort.Cause.CAUSE_REFUSED)
        ? group.view().isLive(abort.getOrigin())
        : (abort.getCause() == Abort.Cause.CAUSE_INTERRUPTED && !abort.getBeforeTraining());
  }

  boolean allDeparted() {
    return links.all().stream()
        .allMatch(link -> peers.processes.hasDeparted(link.peer()) || !isExpected(link));
  }

  private boolean isExpected(Link link) {
    return link.isConnected() || (links.isOver() && membership.missing().contains(link.peer()));
  }
}
