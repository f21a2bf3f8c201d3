package org.chocosgd.worker.learner.network;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.session.JointModel;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.state.State;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.proto.Setup;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.fit.Newton;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.loop.Learner;
import org.chocosgd.worker.metrics.Plan;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.model.Score;
import org.jspecify.annotations.Nullable;

/** Takes one round of Newton's method in each step. All workers hold the same state. */
final class GlmLearner implements Learner {
  private final WorkerParts parts;
  private final LocalProblem problem;
  private final Setup setup;
  private final Glm glm;
  private final GlmResult result;
  private final State state = new State();

  /** The weights of the next round. */
  private final float[] trial;

  private final float[] solved;
  private @Nullable Pool pool;
  private @Nullable Newton newton;

  /** The model's tester, for as long as the baseline stays the same. */
  private @Nullable Tester tester;

  private Setup tested = Setup.getDefaultInstance();

  /**
   * @param data in its own terms
   */
  GlmLearner(WorkerParts parts, Dataset data, Setup setup) {
    this.parts = parts;
    this.setup = setup;
    problem = LocalProblem.of(parts.config(), parts.rank(), data, setup, parts.log()::notice);
    glm = new Glm(problem, setup, parts.config());
    result = GlmResult.empty(problem);
    result.register(state);
    trial = state.identical("trial", new float[glm.size()]);
    solved = state.identical("solved", new float[1]);
  }

  boolean isSolved() {
    return solved[0] > 0;
  }

  /** Takes all rounds at once, outside a session's steps. All workers call it together. */
  GlmResult solve(Pool all) {
    use(all);
    for (long step = 0; !isSolved(); step++) {
      step(step);
    }
    return result;
  }

  @Override
  public void onSegment(Segment segment) {
    use(segment.pool());
  }

  private void use(Pool all) {
    pool = all;
    newton = glm.newton(all);
  }

  @Override
  public StepReport step(long step) {
    long start = System.nanoTime();
    Pool all = Objects.requireNonNull(pool);
    double[] beta =
        step == 0
            ? glm.start(all)
            : IntStream.range(0, trial.length).mapToDouble(i -> trial[i]).toArray();
    Newton.Round round = Objects.requireNonNull(newton).round(beta, step);
    // The state changes only after the last sum, which a change of workers may break off.
    Optional<GlmResult> last = round.solution().map(fit -> glm.conclude(fit, all));
    if (last.isEmpty() && step + 1 >= Newton.MOST_ROUNDS) {
      throw new BadInputException(
              "--model glm finds no finite loss, as some value is too large; correct it, or name it with --missing")
          .shared();
    }
    last.ifPresent(fit -> State.copy(fit.vectors(), result.vectors()));
    solved[0] = last.isPresent() ? 1 : 0;
    IntStream.range(0, trial.length).forEach(i -> trial[i] = (float) round.next()[i]);
    long nanos = System.nanoTime() - start;
    Score loss =
        Double.isFinite(round.loss())
            ? new Score(problem.source().totalRows(), round.loss(), 0, 0)
            : Score.NONE;
    return new StepReport(step + 1, false, 1, loss, problem.sampling().rows(), nanos, nanos, 0);
  }

  /** With the baseline that the fit ended with. */
  LocalProblem problemOf(GlmResult fit) {
    return LocalProblem.of(
        parts.config(), parts.rank(), problem.source(), fit.applyTo(setup), notice -> {});
  }

  Tester testerOf(GlmResult fit) {
    if (tester == null || !tested.equals(fit.applyTo(setup))) {
      close();
      LocalProblem finished = problemOf(fit);
      int batchSize = parts.config().data().batchSize();
      tester =
          new Tester(
              finished, finished.newEngine(parts, batchSize, parts.log()::detail), batchSize);
      tested = fit.applyTo(setup);
    }
    return tester;
  }

  Schema schema() {
    return problem.workload().schema();
  }

  Setup setup() {
    return setup;
  }

  @Override
  public Map<String, String> fingerprints() {
    return Map.of("the hash of the network (--model)", problem.network().fingerprint());
  }

  @Override
  public Plan plan() {
    return new Plan(Newton.MOST_ROUNDS, 1);
  }

  @Override
  public Layout layout() {
    return new Layout(List.of(new Tensor("coefficients", 0, glm.size(), 1)));
  }

  @Override
  public RoundSchedule schedule() {
    return parts.config().method().rounds();
  }

  /** A step is mostly a sum, so no watchdog should take this worker for the slow one. */
  @Override
  public boolean waitsForPeer() {
    return true;
  }

  @Override
  public State state() {
    return state;
  }

  @Override
  public void rewire(Graph graph) {
    // The sums go along each group's own tree.
  }

  @Override
  public int maxMessageLength() {
    return 0;
  }

  @Override
  public State finalState() {
    return state;
  }

  @Override
  public JointModel makeModel(Pool all, long steps) {

    return JointModel.of(result.vectors().stream().map(float[]::clone).toList(), steps);
  }

  @Override
  public List<float[]> weights() {
    return result.vectors();
  }

  @Override
  public void close() {
    if (tester != null) {
      tester.engine().close();
      tester = null;
    }
  }
}
