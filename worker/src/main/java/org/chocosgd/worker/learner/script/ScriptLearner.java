package org.chocosgd.worker.learner.script;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RefusedException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.exchange.GroupChangedException;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.rule.StepPostponedException;
import org.chocosgd.common.rule.Trainer;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.state.State;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.proto.Notice;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.learner.RuleLearner;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.loop.Announcer;
import org.chocosgd.worker.metrics.Plan;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.script.ScriptEvent;
import org.chocosgd.worker.script.ScriptModel;
import org.chocosgd.worker.script.ScriptState;
import org.jspecify.annotations.Nullable;

/** A script's model under a rule. */
public final class ScriptLearner extends RuleLearner implements ScriptModel.Requests {

  private final ScriptModel script;
  private final ScriptState scriptState;

  private final boolean oneModel;

  /**
   * 1 and up once the script has the run's tensors: one more than its steps. A new model zeroes it.
   */
  private final float[] seniority = new float[1];

  /** Whether the script has run a batch, so that its buffers tell of this site's rows. */
  private boolean hasSeenRows;

  /**
   * The steps that the run has taken twice, as the scripts went back to a checkpoint of their own;
   * or less those that it skipped.
   */
  private final float[] repeated = new float[1];

  private final Consumer<String> onRestructured;
  private List<Map<String, Double>> logs = List.of();
  private @Nullable Segment segment;
  private @Nullable ScriptSums sums;
  private long step;

  /**
   * The first step after a change of workers, in which the scripts may stand at different places;
   * −1 if there was none.
   */
  private long unsettledStep = -1;

  private boolean joinedUnderWay;
  private boolean hasHeldRound;
  private boolean calledForEnd;
  private boolean finishing;

  /**
   * It takes over the script.
   *
   * @param onRestructured is given the script's tensors as JSON whenever they have changed
   */
  public ScriptLearner(
      WorkerParts parts, ScriptModel script, Path scratch, Consumer<String> onRestructured) {
    super(parts);
    this.script = script;
    this.onRestructured = onRestructured;
    scriptState = new ScriptState(script, scratch);
    oneModel = Algorithms.of(parts.config()).keepsOneModel();
    script.serve(this);
  }

  private boolean averagesGradients() {
    return trainer().averagesGradients();
  }

  /**
   * Brings all scripts to the tensors, and under a mean gradient also to the optimizer, of the
   * worker that is furthest. All workers call it together.
   */
  @Override
  public void onSegment(Segment segment) {
    meet(segment);
    boolean exact = segment.exactTotals().isPresent();
    unsettledStep = exact ? -1 : step;
    calledForEnd = false;
    script.abandonTurns();
    callForEndIfLeft(step);
    super.onSegment(segment);
    int rank = parts.rank();
    long first =
        segment
            .tree()
            .max(
                ((long) seniority[0]) * Topologies.MAX_WORKERS + Topologies.MAX_WORKERS - 1 - rank);
    int root = Topologies.MAX_WORKERS - 1 - (int) (first % Topologies.MAX_WORKERS);
    SpanningTree tree =
        new SpanningTree(
            segment.group().graph(), rank, parts.transport().labelled(MessageKind.MODEL), root);
    boolean atStart = segment.firstStep() == 0;
    // A tensor that a script moves by itself may tell of its rows.
    List<String> later = exact || parts.policy().masks().areOn() ? List.of() : List.of("changed");
    List<String> taken =
        scriptState.shareTensors(tree, rank, atStart ? initialParts(segment) : later, List.of());
    if (atStart && !taken.isEmpty()) {
      parts
          .log()
          .notice(
              "the workers' scripts began with different values in %s, so all take those of %s"
                  .formatted(Excerpt.of(taken), parts.log().names().worker(root)));
    }
    if (atStart && !taken.isEmpty()) {
      // The rule has copied the weights that the script had before.
      closeRounds();
      if (!exact) {
        rewire(segment.group().graph());
      }
    }
    if (averagesGradients() && !exact) {
      scriptState.shareOptimizer(tree, rank);
    }
    if (!exact) {
      scriptState.sharePlace(tree);
      joinedUnderWay = segment.tree().max(hasSeenRows ? 1 : 0) > 0 && !hasSeenRows;
    }
    seniority[0] = (float) (1 + segment.firstStep());
    if (atStart) {
      // Nobody takes the first step while another may still lack these tensors.
      segment.tree().barrier();
    }
  }

  private void meet(Segment begun) {
    segment = begun;
    sums = new ScriptSums(parts, begun);
    step = begun.firstStep();
  }

  /**
   * A first step that was broken off has not moved the weights, but its batch is in the buffers.
   */
  private List<String> initialParts(Segment segment) {
    return segment.tree().max(hasSeenRows ? 1 : 0) > 0
        ? List.of("trainable")
        : List.of("trainable", "buffers");
  }

  @Override
  protected void shiftBatches(int shift) {
    script.reseed(shift);
  }

  ScriptModel script() {
    return script;
  }

  /** What the script logged in the last step. */
  List<Map<String, Double>> logs() {
    return logs;
  }

  @Override
  public StepReport step(long next) {
    step = next;
    hasSeenRows = true;
    hasHeldRound = false;
    long start = System.nanoTime();
    boolean exchanged = false;
    for (boolean ended = false; !ended; ) {
      Trainer trainer = trainerAt(step);
      if (trainer.averagesGradients()) {
        script.stopAt(ScriptModel.Stop.GRADIENT);
      } else {
        script.abandonGradient();
        script.stopAt(
            oneModel && trainer.hasRound(step)
                ? ScriptModel.Stop.PARAMETERS
                : ScriptModel.Stop.LOCAL);
      }
      try {
        exchanged |= trainer.step(step, 0);
        hasHeldRound = true;
        ended = script.endStep();
      } catch (StepPostponedException postponed) {
        if (script.parked().is("restructure")) {
          restructure();
        } else {
          // The run ends without this round, so a script that waits for it takes no step.
          repeated[0]++;
          ended = true;
        }
      }
    }
    joinedUnderWay = false;
    seniority[0] = (float) (2 + step);
    logs = script.takeLogs();
    long done = script.hasLeft() ? script.parked().steps() : scriptsStep() + 1;
    return report(done - 1, exchanged, script.lr(), ScriptLogs.trainingScore(logs), 0, start);
  }

  private long scriptsStep() {
    return step - (long) repeated[0];
  }

  /**
   * The scripts have come to train other tensors, or have loaded a checkpoint of their own. The
   * rule starts anew from one model.
   */
  private void restructure() {
    ScriptEvent asked = script.parked();
    Segment group = Objects.requireNonNull(segment);
    if (joinedUnderWay) {
      throw new RunFailedException(
          "the script has loaded a checkpoint of its own or changed its tensors, but the others train on; stop them, and give --resume to all");
    }
    String tensors = JsonFiles.toLine(Objects.requireNonNull(asked.tensors()));
    if (!Objects.requireNonNull(sums)
        .agreeOn("loads a checkpoint or trains other tensors", asked.steps() + tensors)) {
      throw new RefusedException(
          "the scripts have come to train different tensors, or have loaded checkpoints of different steps; give all of them the same");
    }
    awaitRound();
    float[] x = own().parameters();
    if (!group.pool().isSameEverywhere(x)) {
      group
          .pool()
          .average(Statistic.WEIGHTS, x)
          .ifPresent(mean -> State.copy(List.of(mean), List.of(x)));
    }
    Set<String> before = script.trainable();
    closeRounds();
    script.restructure();
    repeated[0] = (float) (step - asked.steps());
    scriptState.shareTensors(
        group.tree().labelled(MessageKind.MODEL),
        parts.rank(),
        List.of(),
        script.trainable().stream().filter(name -> !before.contains(name)).toList());
    onRestructured.accept(tensors);
    group.tree().barrier();
    if (!group.group().isWhole()) {
      rewire(group.group().graph());
    }
  }

  @Override
  public void onLeft() {
    callForEndIfLeft(oneModel && !hasHeldRound ? step : step + 1);
  }

  /** One that has left answers one round, however many this step has. */
  @Override
  public boolean answersRound() {
    return !(hasHeldRound && isLastRound());
  }

  /**
   * A script that has left adds zeros, which hide nothing: of three workers, each of the other two
   * could read its neighbour's values from a masked sum.
   */
  @Override
  public BooleanSupplier vote() {
    ScriptSums group = Objects.requireNonNull(sums);
    boolean hasLeft = script.hasLeft();
    long steps = script.parked().steps();
    return () -> !parts.policy().masks().areOn() || group.noneOrAllHaveLeft(hasLeft, steps);
  }

  /**
   * @param now the first step of whose round this worker has sent nothing
   */
  private void callForEndIfLeft(long now) {
    if (script.hasLeft() && !calledForEnd) {
      calledForEnd = true;
      Announcer.of(parts.config(), parts.transport(), Objects.requireNonNull(segment), this)
          .announce(Notice.Kind.KIND_FINISH, now);
      parts
          .log()
          .notice(
              "a script has ended the run after step %d of %d"
                  .formatted(script.parked().steps(), script.steps()));
    }
  }

  @Override
  public Optional<double[]> sum(String purpose, double[] own) {
    ScriptSums group = Objects.requireNonNull(sums);
    if (finishing) {
      return group.sumWithThoseLeft(own);
    }
    boolean inStep =
        switch (purpose) {
          case "mean" -> step != unsettledStep;
          case "rates" -> !isLastRound();
          default -> unsettledStep < 0 && !(averagesGradients() && isLastRound());
        };
    if (inStep && parts.policy().masks().areOn()) {
      // All workers must draw their masks in one order.
      settle();
    }
    return inStep ? group.sum(own) : Optional.empty();
  }

  /** After a round of gradients, all know whether a script has left. That one answers no more. */
  private boolean isLastRound() {
    try {
      return parts.transport().isDue(Notice.Kind.KIND_FINISH, step + 1);
    } catch (GroupChangedException changed) {
      return true;
    }
  }

  @Override
  public void notice(String text) {
    parts.log().notice(parts.log().names().worker(parts.rank()) + ": " + text);
  }

  /** One that joins a run under way fails alone. */
  @Override
  public RuntimeException refusal(String why) {
    return joinedUnderWay ? new BadInputException(why) : new RefusedException(why);
  }

  @Override
  public Map<String, Object> standing() {
    long own = finishing && script.hasLeft() ? script.parked().steps() : scriptsStep();
    return Map.of(
        "step", own, "leads", Objects.requireNonNull(segment).group().leader() == parts.rank());
  }

  /** Lets the script run to its end with the run's model, and returns what it logged on the way. */
  List<Map<String, Double>> finish(Segment last, long steps) {
    meet(last);
    step = steps;
    finishing = true;
    return script.finish();
  }

  /** All workers call it together, once their own script has ended. */
  void awaitOtherScripts(Segment last) {
    new ScriptSums(parts, last).awaitOtherScripts();
  }

  @Override
  public Map<String, String> fingerprints() {
    return script.description();
  }

  @Override
  public Plan plan() {
    long steps = script.steps() + (long) repeated[0];
    return new Plan(steps, (double) steps);
  }

  @Override
  public Layout layout() {
    return script.layout();
  }

  @Override
  public List<float[]> weights() {
    return script.weights();
  }

  @Override
  public State state() {
    State state = super.state();
    script.openRegistered();
    return state;
  }

  @Override
  protected float[] statistics() {
    return script.buffers();
  }

  @Override
  protected Local openLocal(State state) {
    state.own("seniority", seniority);
    state.shared("repeated steps", repeated);
    state.attach(scriptState);
    return new Local(script, script.layout(), script.clock(), false);
  }

  @Override
  public void close() {
    super.close();
    script.close();
  }
}
