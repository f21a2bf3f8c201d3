package org.chocosgd.worker.learner.network;

import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.common.collective.Sums;
import org.chocosgd.common.config.Schedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Guard;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.optim.InProcessModel;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.rule.RuleContext;
import org.chocosgd.common.rule.Trainer;
import org.chocosgd.common.state.State;
import org.chocosgd.common.time.Clock;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.loop.TimedTransport;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.Weights;
import org.jspecify.annotations.Nullable;

/**
 * All that a network needs only while it trains: the batches, the optimizer, the rule and its
 * thread. Their vectors are most of a large model's memory.
 */
final class Optimization implements AutoCloseable {
  private final State state = new State();
  private final ExecutorService gossipThread =
      Executors.newSingleThreadExecutor(DaemonThreads.named("choco-gossip"));

  /** Any group but the whole one reads up to so many batches ahead; see {@link #onGroup}. */
  private static final int MOST_BATCHES_AHEAD = 64;

  private final int rank;
  private final Schedule schedule;
  private final long steps;
  private final BatchPrefetcher batches;
  private final LocalObjective objective;
  private final TimedTransport transport;
  private final Trainer trainer;
  private long stepsAhead;

  Optimization(
      WorkerParts parts,
      LocalProblem problem,
      Engine engine,
      Weights weights,
      long steps,
      @Nullable LocalObjective privately) {
    TrainingConfig config = parts.config();
    rank = parts.rank();
    this.steps = steps;
    schedule = config.schedule();
    int capacity = BatchSizeListener.capacity(config);
    batches =
        new BatchPrefetcher(problem.data(), BatchSizeListener.firstSize(config), capacity, steps);
    // A run may be resumed with another --own-batch-size, and then starts this state anew.
    String rows = capacity == config.data().batchSize() ? "" : " of " + capacity + " rows";
    state.own("recurrent state" + rows, engine.carriedState());
    long noise = SeededRandom.of(config.seed(), "dropout", rank).nextLong();
    objective =
        privately != null
            ? privately
            : new BatchObjective(engine, weights, batches, noise, problem.sampling().weight());
    state.shared("statistics", weights.statistics());
    if (parts.masks().areOn()) {
      state.withhold(weights.statistics());
    }
    Transport updates = parts.transport().labelled(MessageKind.UPDATES);
    transport =
        new TimedTransport(
            privately == null ? updates : updates.guardedBy(Guard.NOISE), objective.clock());
    RuleContext context =
        new RuleContext(
            rank,
            parts.graph(),
            new Sums(rank, transport, parts.masks()),
            problem.network().layout(),
            new InProcessModel(
                weights.parameters(),
                objective,
                config.optimizer().forRows(problem.data().totalRows()),
                state),
            state,
            parts.compressor(),
            config.method(),
            steps,
            config.seed(),
            Clock.SYSTEM,
            parts.log()::detail);
    trainer = new Trainer(Algorithms.of(config), context, gossipThread);
  }

  State state() {
    return state;
  }

  boolean waitsForPeer() {
    return transport.holdsUpStep();
  }

  Trainer trainer() {
    return trainer;
  }

  BatchPrefetcher batches() {
    return batches;
  }

  /**
   * Under masks, a group that goes back to a checkpoint must not sum the batches that other members
   * have summed from there.
   */
  void onGroup(Group group) {
    long key = SeededRandom.key(group.members().hashCode(), rank);
    batches.readAhead(group.isWhole() ? 0 : 1 + Math.floorMod(key, MOST_BATCHES_AHEAD));
  }

  /** For a run that will end so many steps early, and should still end at its lowest rate. */
  void advanceSchedule(long by) {
    stepsAhead = by;
  }

  StepReport step(long step) {
    double lr = schedule.rate(step + stepsAhead, steps);
    long start = System.nanoTime();
    boolean exchanged = trainer.step(step, (float) lr);
    long nanos = System.nanoTime() - start;
    return new StepReport(
        step + 1,
        exchanged,
        lr,
        objective.lastScore(),
        objective.lastScore().count(),
        nanos,
        objective.clock().takeBusyNanos(),
        transport.takeNanos());
  }

  /** Waits until no other thread uses the data. */
  void awaitIdle() {
    batches.settle();
  }

  @Override
  public void close() {
    gossipThread.shutdownNow();
    batches.close();
  }
}
