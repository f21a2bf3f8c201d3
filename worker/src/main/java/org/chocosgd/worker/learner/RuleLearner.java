package org.chocosgd.worker.learner;

import java.math.BigInteger;
import java.util.Optional;
import org.chocosgd.common.Notifier;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.collective.Sums;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.GroupChangedException;
import org.chocosgd.common.exchange.Guard;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.rule.RuleContext;
import org.chocosgd.common.rule.Trainer;
import org.chocosgd.common.session.JointModel;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.state.State;
import org.chocosgd.common.text.Printable;
import org.chocosgd.common.time.BusyClock;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.proto.Form;
import org.chocosgd.worker.assess.BestModel;
import org.chocosgd.worker.loop.Learner;
import org.chocosgd.worker.loop.TimedTransport;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.settings.ScheduleText;
import org.jspecify.annotations.Nullable;

/**
 * A learner whose local model moves under an update rule. Its {@link #weights} are the trainable
 * ones and the statistics. Its model is the workers' average, or the best of several averages.
 */
public abstract class RuleLearner implements Learner {
  /** About how many there are. A stream of rows must be read through to be shifted. */
  private static final int SHIFTS = 64;

  protected final WorkerParts parts;
  private volatile @Nullable Rounds rounds;
  private @Nullable State finalState;
  private @Nullable BestModel best;
  private RoundSchedule schedule;

  /** A step of the phase that the rule is, or will be, built for. */
  private long followedStep;

  /** Why {@code --gossip-every auto} chose the schedule; empty until it has. */
  private String reason = "";

  /**
   * What a rule moves.
   *
   * @param layout of the vectors that the rule exchanges
   * @param clock runs while the model computes
   * @param noised whether its gradients have the noise of differential privacy
   */
  public record Local(LocalModel model, Layout layout, BusyClock clock, boolean noised) {}

  /** The rule with its vectors, which are most of a large model's memory. */
  private record Rounds(State state, Trainer trainer, TimedTransport transport, BusyClock clock) {}

  protected RuleLearner(WorkerParts parts) {
    this.parts = parts;
    schedule = parts.config().method().rounds();
  }

  /** Makes what only the steps need, and registers the parameters and the optimizer's state. */
  protected abstract Local openLocal(State state);

  /** Frees what {@link #openLocal} made. */
  protected void closeLocal() {}

  /** The last change to the group's model. All call it together, and get the same bits. */
  protected Weights adjusted(Weights model, Pool pool) {
    return model;
  }

  /**
   * From now on the batches are others, in a way of their own for each shift. A shift of 0 is the
   * run's own order.
   */
  protected abstract void shiftBatches(int shift);

  /** See {@link BestModel}. Call it before any step. */
  protected final void keepBest(BestModel.Validation rows) {
    best = new BestModel(own(), rows);
  }

  public final Optional<BestModel> best() {
    return Optional.ofNullable(best);
  }

  /** This worker's own weights. Training changes them in place. */
  public final Weights own() {
    return Weights.of(weights());
  }

  /** The second of the {@link #weights}. */
  protected float[] statistics() {
    return own().statistics();
  }

  /** The mean of the workers' weights, if masks can hide them. All call it together. */
  public final Optional<Weights> average(Pool pool) {
    return average(pool, own());
  }

  private Optional<Weights> average(Pool pool, Weights own) {
    Optional<float[]> parameters =
        Algorithms.of(parts.config()).keepsOneModel() && pool.isSameEverywhere(own.parameters())
            ? Optional.of(own.parameters().clone())
            : pool.average(Statistic.WEIGHTS, own.parameters());
    // Where none may leave, only frozen ones are allowed, which are the same everywhere.
    Optional<float[]> statistics =
        pool.admits(Statistic.MODEL_STATISTICS)
            ? pool.average(Statistic.MODEL_STATISTICS, own.statistics())
            : Optional.of(own.statistics().clone());
    return parameters.flatMap(x -> statistics.map(running -> new Weights(x, running)));
  }

  /** Offers the shared model after so many steps as the best. All call it together. */
  final void validate(Pool pool, long step) {
    Weights shared =
        trainer().anchor().map(anchor -> new Weights(anchor, statistics())).orElseGet(this::own);
    average(pool, shared).ifPresent(mean -> best().orElseThrow().offer(pool, mean, step));
  }

  /**
   * Trains a further model from start to end in one group, with no checkpoint. All call it
   * together.
   *
   * @param like the run's own learner, whose rounds it takes
   */
  public final JointModel trainThrough(Segment segment, Pool pool, RuleLearner like) {
    if (parts.config().method().tuning() != TrainingConfig.Tuning.OFF) {
      reschedule(like.schedule, like.reason);
    }
    rewire(segment.group().graph());
    long steps = plan().steps();
    long done = 0;
    try {
      while (done < steps) {
        step(done++);
        if (best != null
            && BestModel.isCandidate(done, steps, parts.config().method().gossipEvery())) {
          awaitRound();
          validate(pool, done);
          if (parts.config().length().endsEarly() && best().orElseThrow().hasStalled(done)) {
            endEarly(done);
            break;
          }
        }
      }
      finalState();
    } catch (GroupChangedException changed) {
      settle();
      throw changed;
    }
    return makeModel(pool, done);
  }

  /**
   * Under masks, a group that goes back to a checkpoint must not sum the batches that other members
   * have summed from there. The moduli differ, so two groups never have the same shifts on all
   * ranks. The whole group keeps the run's own order, until some of its workers have taken a sum
   * apart from it.
   */
  @Override
  public void onSegment(Segment segment) {
    if (!parts.policy().masks().areOn()) {
      return;
    }
    Group group = segment.group();
    int modulus = SHIFTS + parts.rank();
    if (group.isWhole()) {
      long apart = segment.tree().max(parts.policy().ledger().countApartFrom(group.members()));
      shiftBatches(apart == 0 ? 0 : modulus + (int) apart);
    } else {
      BigInteger lost =
          group.lost().stream().reduce(BigInteger.ZERO, BigInteger::setBit, BigInteger::or);
      shiftBatches(1 + lost.mod(BigInteger.valueOf(modulus)).intValue());
    }
  }

  @Override
  public State state() {
    trainer().settle();
    return rounds().state();
  }

  @Override
  public final RoundSchedule schedule() {
    return schedule;
  }

  /** Empty until {@code --gossip-every auto} has chosen the schedule. */
  final String reason() {
    return reason;
  }

  /** The phase of the present step must stay as it is, unless no step has been taken. */
  final void reschedule(RoundSchedule next, String why) {
    schedule = next;
    reason = why;
    Optional.ofNullable(rounds).ifPresent(open -> open.trainer().follow(schedule, followedStep));
  }

  @Override
  public final Form form() {
    return parts.config().method().isScheduled()
        ? Form.newBuilder()
            .setSchedule(ScheduleText.of(schedule))
            .setStep(followedStep)
            .setReason(reason)
            .build()
        : Form.getDefaultInstance();
  }

  @Override
  public final void takeForm(Form form) {
    if (!form.equals(form())) {
      followedStep = Math.max(0, form.getStep());
      reschedule(ScheduleText.parse(form.getSchedule()), Printable.of(form.getReason()));
    }
  }

  @Override
  public final void awaitRound() {
    Optional.ofNullable(rounds).ifPresent(open -> open.trainer().awaitRound());
  }

  @Override
  public final void settle() {
    Optional.ofNullable(rounds).ifPresent(open -> open.trainer().settle());
  }

  @Override
  public final void endEarly(long steps) {
    if (steps > 0 && !schedule.joinsModelsAfter(steps - 1)) {
      trainer().averageAll(steps - 1);
    }
  }

  @Override
  public final void rewire(Graph graph) {
    trainer().rewire(graph);
  }

  @Override
  public final int maxMessageLength() {
    return trainer().maxMessageLength();
  }

  @Override
  public final boolean waitsForPeer() {
    Rounds now = rounds;
    return now != null && now.transport().holdsUpStep();
  }

  /** It makes room for the average. Should training go on after all, the rule is built anew. */
  @Override
  public final State finalState() {
    if (finalState == null) {
      boolean joint = trainer().finish();
      closeRounds();
      State state = withModelParts(new State());
      float[] parameters = state.shared("parameters", own().parameters());
      if (joint) {
        state.keepIdentical(parameters);
      }
      finalState = state;
    }
    return finalState;
  }

  @Override
  public final JointModel makeModel(Pool pool, long step) {
    Optional<Weights> mean = average(pool);
    if (best != null) {
      mean.ifPresent(last -> best().orElseThrow().offer(pool, last, step));
    }
    Weights model =
        best()
            .flatMap(BestModel::weights)
            .or(() -> mean)
            .orElseThrow(
                () ->
                    new RunFailedException(
                        "a worker was lost during the final average, and masks could not hide its part in another; continue from the last checkpoint with --resume"));
    return JointModel.of(
        adjusted(model, pool).vectors(),
        best().map(BestModel::step).filter(kept -> kept > 0).orElse(step));
  }

  @Override
  public void close() {
    closeRounds();
  }

  protected final Trainer trainer() {
    return rounds().trainer();
  }

  /** The same, with the rule of the step that is about to be taken. */
  protected final Trainer trainerAt(long step) {
    followedStep = step;
    trainer().follow(schedule, step);
    return trainer();
  }

  /** The report of a step that began at this {@link System#nanoTime}, and has just ended. */
  protected final StepReport report(
      long step, boolean exchanged, double lr, Score score, long rows, long startNanos) {
    Rounds now = rounds();
    return new StepReport(
        step + 1,
        exchanged,
        lr,
        score,
        rows,
        System.nanoTime() - startNanos,
        now.clock().takeBusyNanos(),
        now.transport().takeNanos());
  }

  /** The next use builds the rule anew, from the weights as they are then. */
  protected final void closeRounds() {
    if (rounds != null) {
      rounds = null;
      closeLocal();
    }
  }

  private Rounds rounds() {
    Rounds now = rounds;
    if (now == null) {
      now = openRounds();
      rounds = now;
      finalState = null;
    }
    return now;
  }

  private Rounds openRounds() {
    TrainingConfig config = parts.config();
    State state = withModelParts(new State());
    Local local = openLocal(state);
    Transport updates = parts.transport().labelled(MessageKind.UPDATES);
    TimedTransport transport =
        new TimedTransport(
            local.noised() ? updates.guardedBy(Guard.NOISE) : updates, local.clock());
    RuleContext context =
        new RuleContext(
            parts.rank(),
            parts.graph(),
            new Sums(parts.rank(), transport, parts.policy().masks()),
            local.layout(),
            local.model(),
            state,
            parts.compressor(),
            config.method(),
            plan().steps(),
            config.seed(),
            parts.clock(),
            Notifier.of(parts.log().names(), parts.log()::detail));
    return new Rounds(
        state,
        new Trainer(Algorithms.of(config), context, parts.gossipThread(), schedule, followedStep),
        transport,
        local.clock());
  }

  /** Registers what the model is made from beside the parameters. */
  private State withModelParts(State state) {
    float[] statistics = state.shared("statistics", statistics());
    if (parts.policy().masks().areOn()) {
      // They are of this worker's batches alone.
      state.withhold(statistics);
    }
    best().ifPresent(kept -> kept.register(state));
    return state;
  }
}
