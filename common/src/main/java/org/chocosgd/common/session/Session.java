package org.chocosgd.common.session;

import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.checkpoint.Checkpoints;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.exchange.GroupChangedException;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.exchange.RunAbortedException;
import org.chocosgd.common.exchange.RunOverException;
import org.chocosgd.common.mask.Masks;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.membership.GroupTransport;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.time.Clock;
import org.chocosgd.proto.Abort;
import org.chocosgd.proto.Setup;

/**
 * One worker's part in a run, from meeting the others to holding the model and its tests.
 *
 * <p>A change of workers breaks off whatever stage it meets. All then say where they stand, and go
 * on together from the model of the largest side. So the start, a resumption, a loss, a return and
 * the healing of a split are one path, {@link #takePart}. One thread runs it.
 */
public final class Session<R extends Replica> implements AutoCloseable {
  private static final long REMINDER_NANOS = TimeUnit.MINUTES.toNanos(5);

  private final SessionConfig config;
  private final GroupTransport transport;
  private final Clock clock;
  private final Training<R> training;
  private final Reporter reporter;
  private final LocalProgress<R> local;

  private long discardedSteps;
  private long waitingSinceNanos;

  /** Whether the others pooled their tests and ended without this worker. */
  private volatile boolean missedTests;

  public Session(
      SessionConfig config,
      GroupTransport transport,
      Checkpoints checkpoints,
      Clock clock,
      Training<R> training,
      Reporter reporter) {
    this.config = config;
    this.transport = transport;
    this.clock = clock;
    this.training = training;
    this.reporter = reporter;
    local = new LocalProgress<>(config, transport, training, checkpoints, clock);
  }

  /** Returns the model, or nothing if the workers paused before it. */
  public Optional<JointModel> run() {
    try {
      boolean finished = false;
      while (!finished) {
        finished = tryToFinish();
      }
    } catch (RunOverException over) {
      if (local.model == null && !local.paused) {
        throw new RunFailedException(over, over);
      }
      missedTests = local.concludedIn == null;
    } catch (RunAbortedException aborted) {
      // Should all workers leave, the run can be resumed from where the last one did.
      if (aborted.abort().getCause() == Abort.Cause.CAUSE_LEFT && hasProgress()) {
        local.save(false);
      }
      throw aborted;
    } finally {
      local.checkpoints.awaitWritten();
    }
    if (local.model != null) {
      local.checkpoints.markUnsaved(false);
    }
    return Optional.ofNullable(local.model);
  }

  private boolean tryToFinish() {
    try {
      takePart(transport.awaitGroup(reporter::notice));
      return true;
    } catch (GroupChangedException changed) {
      return false;
    }
  }

  private void takePart(Group group) {
    training.onGroup(group);
    SpanningTree tree = new SpanningTree(group.graph(), config.rank(), transport, group.leader());
    long now = clock.nanos();
    RollCall call = RollCall.take(tree, group, local.status());
    Regrouping next =
        Regrouping.of(call.workers(), group.isWhole(), config.drift().applyAsLong(group.graph()));
    if (!next.isTrained()) {
      requireEnoughWorkers(group, next);
    }
    config
        .policy()
        .masks()
        .renew(tree.labelled(MessageKind.MASK_KEYS), group.members(), call.groupId());
    Pool pool = new Pool(tree, group.members(), config.policy(), Pool.COLUMNS);
    Segment segment =
        new Recovery<>(config, transport, local, reporter, group, pool, call, next, now)
            .run(dropped -> discardedSteps += dropped);
    try {
      training.train(this, segment);
    } catch (GroupChangedException changed) {
      // No round of this group may go on in the next.
      replica().settle();
      throw changed;
    }
    if (isTrained()) {
      conclude(segment);
    }
    // Nobody leaves until all hold the result, or their last checkpoint.
    tree.barrier();
    transport.sayGoodbye(group);
  }

  private void conclude(Segment segment) {
    if (local.model == null) {
      local.checkpoints.dropSnapshot();
      replica().finalState();
      local.hold(replica().makeModel(segment.pool(), step()).without(segment.group().lost()));
    }
    // Whoever passes this knows that all have saved the model.
    if (segment.tree().max(local.concludedIn == null ? 1 : 0) > 0) {
      training.assess(Objects.requireNonNull(local.model), segment);
      local.concludedIn = segment.group();
    }
  }

  /**
   * A group that is too small to train waits here until the workers change, or its patience ends.
   * One that is only too small for masks stops.
   */
  private void requireEnoughWorkers(Group group, Regrouping next) {
    boolean noListedWorker = next.startsOver() && group.leader() >= group.listed();
    if (group.size() >= config.minWorkers() && !noListedWorker) {
      if (config.policy().masks().areOn() && group.size() < Masks.FEWEST_WORKERS) {
        throw new RunFailedException(
                "--masked needs three workers, and only %d %s left; stopped%s. Continue with --resume, or give --min-workers 3 to wait for the others"
                    .formatted(group.size(), group.size() == 1 ? "is" : "are", saveProgress()))
            .shared();
      }
      return;
    }
    String why =
        noListedWorker
            ? "none of the workers in --peers is here to begin the run"
            : "only %d of the %d workers that --min-workers asks for %s here"
                .formatted(group.size(), config.minWorkers(), group.size() == 1 ? "is" : "are");
    String kept = saveProgress();
    if (!local.waiting) {
      waitingSinceNanos = clock.nanos();
      local.waiting = true;
    }
    for (long left = patienceLeft(); left > 0; left = patienceLeft()) {
      reporter.notice(why + "; waiting for others" + kept);
      transport.awaitChange(Math.min(left, REMINDER_NANOS));
    }
    throw new RunFailedException(
            why
                + ", and no others came within --join-timeout; stopped"
                + kept
                + ". Continue with --resume once they run")
        .shared();
  }

  private long patienceLeft() {
    return config.patience().toNanos() - (clock.nanos() - waitingSinceNanos);
  }

  /** Returns the words for that, if there was any and it could be written. */
  private String saveProgress() {
    if (!hasProgress() || step() == 0) {
      return "";
    }
    local.save(false);
    return local.checkpoints.awaitWritten() ? ", with a checkpoint after step " + step() : "";
  }

  public R replica() {
    return local.replicas.get();
  }

  /** The steps done. */
  public long step() {
    return local.position().step();
  }

  /** Whether there are steps to take now. */
  public boolean isTraining() {
    return !isTrained() && !local.paused;
  }

  public boolean isTrained() {
    return local.position().trained();
  }

  /** The steps that this process has dropped on meeting a larger side. */
  public long discardedSteps() {
    return discardedSteps;
  }

  public void completeStep() {
    local.position = local.position().next();
  }

  /**
   * Says that the weights after so many steps gave a sound loss. Should the run diverge, it keeps
   * their checkpoint.
   */
  public void markSound(long step) {
    local.checkpoints.markSound(step);
  }

  /**
   * Records that the replica has changed its form. All workers of the group call it in the same
   * step.
   */
  public void amendSetup(UnaryOperator<Setup> change) {
    local.replicas.amend(change);
  }

  /** Ends the steps. All workers of the group call it before the same step. */
  public void finishTraining() {
    local.position = local.position().finished();
  }

  /** All workers of the group call it before the same step. */
  public void checkpoint() {
    replica().awaitRound();
    local.save(local.position().group().isWhole());
  }

  /**
   * Writes a checkpoint after the last step. A resumed run makes the model from it, with whoever
   * has one.
   */
  public void checkpointTrained() {
    local.save(false);
  }

  /** Ends the run at a checkpoint. All workers of the group call it before the same step. */
  public void pause() {
    checkpoint();
    local.checkpoints.awaitWritten();
    local.paused = true;
    transport.holdResult("step " + step() + " of group " + local.position().ancestry().latest());
  }

  /** Whether this worker's memory holds a part of the run. Any thread may ask. */
  public boolean hasProgress() {
    return local.position != null;
  }

  /** The same, unless it waits for others, as it then has its checkpoint. Any thread may ask. */
  public boolean isUnderWay() {
    return hasProgress() && !local.waiting;
  }

  /**
   * The listed workers that the model or its tests leave out, once there is a model. A worker that
   * was given up before the tests is one of them. An optional worker adds those that it has lost
   * since, as they may make another model without it. Any thread may ask.
   */
  public Optional<List<Integer>> leftOut() {
    JointModel held = local.model;
    Position now = local.position;
    if (held == null || now == null) {
      return Optional.empty();
    }
    Group tested = local.concludedIn;
    Set<Integer> ranks = new TreeSet<>(held.lostWorkers());
    if (tested != null) {
      ranks.addAll(tested.lost());
    }
    if (config.rank() >= now.group().listed()) {
      ranks.addAll(now.group().lost());
    } else if (missedTests) {
      ranks.add(config.rank());
    }
    return Optional.of(List.copyOf(ranks));
  }

  @Override
  public void close() {
    local.replicas.close();
  }
}
