package org.chocosgd.common.rule;

import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.function.Consumer;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.GroupChangedException;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.RunAbortedException;
import org.chocosgd.common.exchange.RunOverException;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.state.State;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Layout;

/** Takes a local model's steps under an update rule, or under the rules of a schedule's phases. */
public final class Trainer {
  private final Algorithm algorithm;
  private final RuleContext context;
  private final LocalModel model;
  private final Executor gossipThread;

  /** What was registered before any rule. */
  private final State ofModel;

  private Graph graph;
  private RoundSchedule schedule;

  private RoundSchedule.Phase stage;

  private UpdateRule rule;

  /** Whether the group has changed since the last step, which a rule under masks must know. */
  private boolean rewired;

  private Consumer<float[]> observer = gradient -> {};

  /**
   * @param gossipThread runs the rule's exchange beside the gradient
   */
  public Trainer(Algorithm algorithm, RuleContext context, Executor gossipThread) {
    this(algorithm, context, gossipThread, context.method().rounds(), 0);
  }

  /** The same, ready for this step of a schedule. */
  public Trainer(
      Algorithm algorithm,
      RuleContext context,
      Executor gossipThread,
      RoundSchedule schedule,
      long step) {
    this.algorithm = algorithm;
    this.context = context;
    this.gossipThread = gossipThread;
    this.schedule = schedule;
    model = context.model();
    graph = context.graph();
    ofModel = context.state().copy();
    stage = stageAt(schedule, step);
    rule = createRule();
  }

  private static RoundSchedule.Phase stageAt(RoundSchedule schedule, long step) {
    RoundSchedule.Phase phase = schedule.at(step);
    return phase.hasLocalSteps() ? schedule.localPhases().get(0) : phase;
  }

  private UpdateRule createRule() {
    boolean scheduled = context.method().isScheduled();
    TrainingConfig.Method method =
        scheduled ? context.method().during(stage, schedule) : context.method();
    Algorithm used = scheduled ? Algorithms.parse(method.algorithm()) : algorithm;
    Compressor compressor =
        scheduled ? Compressor.parse(method.compressor()) : context.compressor();
    Layout layout = context.layout();
    model.register(context.state(), hasAnchor());
    if (!hasAnchor()) {
      return used.create(
          context.with(
              graph,
              averagesGradients() ? model.gradientLayout(layout) : layout,
              compressor,
              method));
    }
    Layout blocks =
        Fragment.withBlocks(
            layout, context.with(graph, layout, compressor, method).mostFragments());
    RuleContext local = context.with(graph, blocks, compressor, method);
    return new LocalSteps(local, used.mean(local), gossipThread);
  }

  /**
   * Makes ready for this step of a schedule. Where that takes another rule, the state gets other
   * vectors. It sends nothing.
   */
  public void follow(RoundSchedule next, long step) {
    boolean same = next.equals(schedule);
    if (same && next.phases().size() == 1) {
      return;
    }
    RoundSchedule.Phase due = stageAt(next, step);
    schedule = next;
    if (due.equals(stage) && (same || !hasAnchor())) {
      return;
    }
    settle();
    localSteps().ifPresent(LocalSteps::returnToAnchor);
    stage = due;
    context.state().resetTo(ofModel);
    // A large model's vectors of both rules need not fit into the memory.
    rule = () -> 0;
    rule = createRule();
    if (rewired) {
      rule.rewire(graph);
    }
  }

  /** The phase with which the present rule began. All phases of local steps have one rule. */
  public RoundSchedule.Phase stage() {
    return stage;
  }

  /** Whether the present rule keeps one model by a mean of each gradient. */
  public boolean averagesGradients() {
    return algorithm.keepsOneModel() && !stage.hasLocalSteps();
  }

  /** Whether it keeps one model beside the workers' own, which take local steps. */
  public boolean hasAnchor() {
    return algorithm.keepsOneModel() && stage.hasLocalSteps();
  }

  /** That model itself, once no round is under way. */
  public Optional<float[]> anchor() {
    awaitRound();
    return localSteps().map(LocalSteps::anchor);
  }

  private Optional<LocalSteps> localSteps() {
    return rule instanceof LocalSteps local ? Optional.of(local) : Optional.empty();
  }

  /** Shows this worker's own gradients before they are averaged, in a scheduled run. */
  public void observeGradients(Consumer<float[]> each) {
    observer = each;
  }

  /**
   * Takes one step, and returns whether it completed a round of exchange, or the turns of all
   * fragments. A round that a change of workers breaks off is dropped, and the local step stands.
   *
   * @throws GroupChangedException if the update itself needed that round, so no step was taken
   */
  public boolean step(long step, float lr) {
    rewired = false;
    if (!hasRound(step)) {
      model.computeGradient(step);
      model.update(lr);
      return false;
    }
    if (algorithm.keepsOneModel()) {
      model.computeGradient(step);
      if (rule instanceof OneModel one) {
        one.update(model, step, lr, observer);
      } else {
        rule.update(model, step, lr);
      }
      return step + 1 == context.steps()
          ? completes(() -> averageAll(step))
          : completes(() -> takeTurn(step)) && endsCycle(step);
    }
    boolean overlaps = algorithm.overlaps();
    if (overlaps) {
      moveParameters(() -> rule.before(step));
    }
    if (!overlaps) {
      model.computeGradient(step);
    } else if (!computeGradientBeside(step)) {
      model.update(lr);
      return false;
    }
    rule.update(model, step, lr);
    return completes(() -> moveParameters(() -> rule.after(step)));
  }

  /** Whether all fragments have had a turn after this step, since it last was so. */
  public boolean endsCycle(long step) {
    return !hasAnchor() || schedule.turnAfter(step).equals(OptionalInt.of(0));
  }

  /** Under local steps, takes the turn that follows this step. */
  public void takeTurn(long step) {
    rule.after(step);
  }

  /** Under local steps, gives all workers the same weights after this step, whatever is due. */
  public void averageAll(long step) {
    localSteps().ifPresent(local -> local.averageAll(step));
  }

  /** Under local steps, brings the weights up to date with the rounds that have begun. */
  public void land() {
    localSteps().ifPresent(LocalSteps::landNow);
  }

  /** Drops this worker's local steps, as the shared state is now another worker's. */
  public void returnToAnchor() {
    localSteps().ifPresent(LocalSteps::returnToAnchor);
  }

  /**
   * Waits for a fragment's round, after which the links, the masks and the state are the caller's.
   *
   * @throws GroupChangedException if that round was broken off
   */
  public void awaitRound() {
    localSteps().ifPresent(LocalSteps::awaitRound);
  }

  /** The same, where the caller knows or will hear that the group or the run has ended. */
  public void settle() {
    try {
      awaitRound();
    } catch (GroupChangedException | RunAbortedException | RunOverException ended) {
      // The transport goes on throwing it.
    }
  }

  /**
   * For a model that takes its steps by itself, under a rule that overlaps and has nothing to do
   * after a round. It applies the round before, which must have ended, and begins this one.
   *
   * @return its end, with whether it completed
   */
  public Future<Boolean> beginRound(long step) {
    moveParameters(() -> rule.before(step));
    return exchangeBeside(step);
  }

  private Future<Boolean> exchangeBeside(long step) {
    FutureTask<Boolean> exchange = new FutureTask<>(() -> completes(() -> rule.beside(step)));
    gossipThread.execute(exchange);
    return exchange;
  }

  /** Waits for the end of a round, and returns whether it completed. */
  public static boolean await(Future<Boolean> exchange) {
    try {
      return exchange.get();
    } catch (ExecutionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new RunFailedException("the training thread was interrupted", e);
    }
  }

  /** See {@link UpdateRule#restart}. */
  public void restart() {
    settle();
    rule.restart();
  }

  private void moveParameters(Runnable phase) {
    model.fetchParameters();
    phase.run();
    model.parametersChanged();
  }

  public boolean hasRound(long step) {
    if (!algorithm.keepsOneModel()) {
      return step % stage.gossipEvery() == 0;
    }
    return averagesGradients()
        || step + 1 == context.steps()
        || schedule.turnAfter(step).isPresent();
  }

  /** See {@link UpdateRule#rewire}. */
  public void rewire(Graph next) {
    graph = next;
    rewired = true;
    rule.rewire(next);
  }

  /** See {@link UpdateRule#finish}. */
  public boolean finish() {
    settle();
    return rule.finish();
  }

  /** A neighbour may begin a phase first, so under a schedule it is that of any rule. */
  public int maxMessageLength() {
    long ofAnyRule =
        context.method().isScheduled()
            ? Math.min(Message.MAX_LENGTH, (long) Long.BYTES * context.layout().size())
            : 0;
    return (int) Math.max(ofAnyRule, rule.maxMessageLength());
  }

  /** Runs the gradient and the exchange at once, and returns whether the exchange completed. */
  private boolean computeGradientBeside(long step) {
    Future<Boolean> exchange = exchangeBeside(step);
    try {
      model.computeGradient(step);
      return await(exchange);
    } catch (StepPostponedException postponed) {
      await(exchange);
      throw postponed;
    } finally {
      exchange.cancel(true);
    }
  }

  /** The transport goes on throwing until the workers have regrouped, so no change is missed. */
  private static boolean completes(Runnable exchange) {
    try {
      exchange.run();
      return true;
    } catch (GroupChangedException dropped) {
      return false;
    }
  }
}
