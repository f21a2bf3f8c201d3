package org.chocosgd.worker.simulation;

import java.util.List;
import org.chocosgd.common.optim.InProcessModel;
import org.chocosgd.common.optim.LocalModel;
import org.chocosgd.common.state.State;
import org.chocosgd.common.time.BusyClock;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.worker.assess.BestModel;
import org.chocosgd.worker.learner.RuleLearner;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.metrics.Plan;
import org.chocosgd.worker.metrics.StepReport;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;

/** Stands in for a network: a small model under a real rule and optimizer. */
final class QuadraticLearner extends RuleLearner {
  private final SimulatedWorker worker;
  private final Weights weights =
      new Weights(new float[Quadratic.LAYOUT.size()], new float[Quadratic.STATISTICS]);
  private final Plan plan;
  private int shift;

  QuadraticLearner(WorkerParts parts, SimulatedWorker worker) {
    super(parts);
    this.worker = worker;
    plan = Plan.of(parts.config(), 1);
    if (parts.config().fitting().keepBest()) {
      keepBest(new BestModel.Validation(10, true, worker::validationLoss, 0));
    }
  }

  @Override
  protected Local openLocal(State state) {
    InProcessModel.Objective objective =
        (step, gradient) ->
            worker.gradient(
                step, weights.parameters(), weights.statistics(), step, shift, gradient);
    LocalModel model =
        new InProcessModel(weights.parameters(), objective, parts.config().optimizer(), state);
    return new Local(model, layout(), new BusyClock(), parts.config().privacy().isDifferential());
  }

  @Override
  protected void shiftBatches(int next) {
    shift = next;
  }

  @Override
  public StepReport step(long step) {
    return report(step, trainerAt(step).step(step, 0.05f), 0.05, Score.NONE, 0, System.nanoTime());
  }

  @Override
  public Plan plan() {
    return plan;
  }

  @Override
  public Layout layout() {
    return Quadratic.LAYOUT;
  }

  @Override
  public List<float[]> weights() {
    return weights.vectors();
  }
}
