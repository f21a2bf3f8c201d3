package org.chocosgd.common.session;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;
import org.chocosgd.common.checkpoint.Checkpoints;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.membership.GroupTransport;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.state.State;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.proto.Form;
import org.chocosgd.proto.Setup;
import org.chocosgd.proto.WorkerStatus;

/**
 * Carries out one {@link Regrouping}: brings this worker to the state from which its group goes on.
 * All workers of the group run it together. A change of workers may break it off anywhere, and then
 * finds either the old state or the new one, whole.
 */
final class Recovery<R extends Replica> {
  private final SessionConfig config;
  private final int rank;
  private final GroupTransport transport;
  private final LocalProgress<R> local;
  private final Reporter reporter;
  private final Group group;
  private final Pool pool;
  private final RollCall call;
  private final Regrouping next;
  private final boolean behind;
  private final boolean exact;
  private final Position joined;
  private final long checkpointAgeNanos;
  private final long lastCheckpointNanos;

  /**
   * @param nowNanos the time of the roll call
   */
  Recovery(
      SessionConfig config,
      GroupTransport transport,
      LocalProgress<R> local,
      Reporter reporter,
      Group group,
      Pool pool,
      RollCall call,
      Regrouping next,
      long nowNanos) {
    this.config = config;
    this.transport = transport;
    this.local = local;
    this.reporter = reporter;
    this.group = group;
    this.pool = pool;
    this.call = call;
    this.next = next;
    rank = config.rank();
    behind = next.behind().contains(rank);
    exact = next.kind() == Regrouping.Kind.EXACT;
    joined = next.join(call, rank, group);
    // The workers keep this time together, so that no change among them puts a checkpoint off.
    checkpointAgeNanos =
        call.workers().stream()
            .filter(status -> !next.restores() && !next.behind().contains(status.getRank()))
            .mapToLong(WorkerStatus::getCheckpointAgeNanos)
            .max()
            .orElse(0);
    lastCheckpointNanos = nowNanos - checkpointAgeNanos;
  }

  /**
   * @param onDiscard is given the steps that this worker drops, if it was on a smaller side
   */
  Segment run(LongConsumer onDiscard) {
    if (next.kind() != Regrouping.Kind.AVERAGED) {
      transport.holdResult("");
      local.paused = false;
    }
    agreeOnSetup();
    if (next.restores() && !behind) {
      restore();
      // From here on, a change of workers finds this state in memory.
      moveTo(joined);
    }
    if (next.kind() == Regrouping.Kind.AVERAGED) {
      shareModel();
    } else {
      shareState();
    }
    if (behind) {
      onDiscard.accept(announceNewModel());
    }
    moveTo(joined);
    SpanningTree tree = tree(group.leader());
    tree.barrier();
    return begin(tree);
  }

  private void agreeOnSetup() {
    ReplicaHolder<R> replicas = local.replicas;
    boolean restores = next.restores() && !behind;
    if (restores && local.position != null) {
      // What the checkpoint lacks, and all of step 0, must be as in a new replica.
      forgetState();
      replicas.close();
    }
    Optional<WorkerStatus> keeper =
        next.startsOver()
            ? call.workers().stream().filter(status -> !status.getSetup().isEmpty()).findFirst()
            : Optional.of(call.of(next.donor()));
    if (keeper.isEmpty()) {
      Agreement listed = new ListedOnly(tree(group.leader()), rank < group.listed());
      replicas.agree(new Pool(listed, group.members(), config.policy(), Pool.COLUMNS));
      return;
    }
    // One that is behind may have another setup, or have closed its replica for a restoration.
    if (next.restores() || !next.behind().isEmpty()) {
      Setup own =
          restores && next.step() > 0
              ? local.checkpoints.head(next.step()).getSetup()
              : replicas.setup();
      replicas.adopt(tree(keeper.get().getRank()), own, this::forgetState);
    }
  }

  private void forgetState() {
    local.dropModel();
    local.position = null;
  }

  private void restore() {
    if (next.step() > 0) {
      replica().takeForm(local.checkpoints.head(next.step()).getForm());
      local.checkpoints.restore(next.step(), replica().state());
      reporter.notice("resuming after step " + next.step());
    } else if (config.resuming()) {
      boolean some = call.workers().stream().anyMatch(status -> status.getCheckpointsCount() > 0);
      reporter.trouble(
          "starting over from step 0, as "
              + (some
                  ? "the run stopped while the workers wrote their first checkpoint"
                  : "no worker here has a checkpoint that can be read"));
    }
  }

  private void shareState() {
    SpanningTree fromDonor = tree(next.donor());
    // All have a form or none, as they have the same settings.
    if (!replica().form().equals(Form.getDefaultInstance())) {
      replica()
          .takeForm(
              RollCall.parse(
                  Form.getDefaultInstance(), fromDonor.broadcast(replica().form().toByteArray())));
    }
    State state = next.isTrained() ? replica().finalState() : replica().state();
    Set<Integer> takers = new TreeSet<>(next.behind());
    if (!(exact && next.startsOver()) && !state.identicalVectors().isEmpty()) {
      // Only some may have completed the sum that the change broke off. All follow the donor.
      takers.addAll(fromDonor.differing(state.fingerprint()));
    }
    List<float[]> received =
        fromDonor.labelled(MessageKind.MODEL).handDown(state.sharedVectors(), takers);
    local.dropModel();
    if (behind) {
      state.copyShared(received);
    } else if (takers.contains(rank)) {
      state.copyIdentical(received);
    }
  }

  private void shareModel() {
    String wanted = call.of(next.donor()).getAverage();
    Set<Integer> takers =
        call.workers().stream()
            .filter(status -> !status.getAverage().equals(wanted))
            .map(WorkerStatus::getRank)
            .collect(Collectors.toSet());
    JointModel shared =
        JointModel.share(group, tree(next.donor()), local.model, replica().weights(), takers);
    if (behind) {
      State.copy(shared.weights(), replica().weights());
    }
    local.hold(shared);
  }

  /** Returns the steps that were dropped with the old model. */
  private long announceNewModel() {
    WorkerStatus own = call.of(rank);
    long parted = new Ancestry(own.getLineage()).partedFrom(next.ancestry(), own.getStep());
    long dropped = next.outvoted().contains(rank) ? own.getStep() - parted : 0;
    String taken =
        "%s takes a neighbour's model at step %d"
            .formatted(reporter.names().worker(rank), next.step());
    reporter.notice(
        dropped == 0
            ? taken
            : "%s, and drops the %d steps that it took apart from that side since step %d"
                .formatted(taken, dropped, parted));
    return dropped;
  }

  private void moveTo(Position position) {
    local.moveTo(position, exact, lastCheckpointNanos);
  }

  /** Every worker of the group has its state by now, so no checkpoint is the last copy of it. */
  private Segment begin(SpanningTree tree) {
    Position start = joined.begun(config.drift().applyAsLong(group.graph()));
    moveTo(start);
    Checkpoints checkpoints = local.checkpoints;
    Optional<Checkpoint.Totals> totals = exact ? Optional.of(restoredTotals()) : Optional.empty();
    checkpoints.discard(
        head ->
            head.getStep() > start.step()
                || !start.ancestry().mayInclude(head.getLineage().getGroups(0), head.getStep()));
    if (next.startsOver()) {
      checkpoints.markUnsaved(true);
    }
    local.waiting = false;
    transport.markTraining(group, () -> local.waiting);
    if (!exact && !next.isTrained()) {
      replica().rewire(group.graph());
    }
    boolean mayBeSplit =
        !group.isWhole()
            || !next.outvoted().isEmpty()
            || group.size() < call.of(next.donor()).getGroupSize();
    return new Segment(
        group,
        tree,
        pool,
        start.step(),
        totals,
        checkpointAgeNanos,
        lastCheckpointNanos,
        mayBeSplit);
  }

  private Checkpoint.Totals restoredTotals() {
    return next.startsOver()
        ? Checkpoint.Totals.getDefaultInstance()
        : local.checkpoints.head(next.step()).getTotals();
  }

  private R replica() {
    return local.replicas.get();
  }

  private SpanningTree tree(int root) {
    return new SpanningTree(group.graph(), rank, transport, root);
  }
}
