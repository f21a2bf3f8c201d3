package org.chocosgd.worker.learner;

import java.util.Objects;
import java.util.function.UnaryOperator;
import org.chocosgd.common.collective.LinkSpeed;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.rule.GradientSketch;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.worker.forecast.RoundCosts;
import org.chocosgd.worker.forecast.RoundPlanner;
import org.chocosgd.worker.forecast.StepTimes;
import org.chocosgd.worker.settings.ScheduleText;
import org.jspecify.annotations.Nullable;

/**
 * Takes the measurements of {@code --gossip-every auto}, and has the {@link RoundPlanner} choose
 * from them. Each choice comes from sums, so all workers make the same.
 */
public final class RoundTuner {

  private final WorkerParts parts;
  private StepTimes times = new StepTimes();
  private GradientSketch sketch = new GradientSketch();
  private @Nullable LinkSpeed link;

  public RoundTuner(WorkerParts parts) {
    this.parts = parts;
  }

  public boolean knowsLink() {
    return link != null;
  }

  /**
   * All workers of the group call it together. The count of steps starts anew.
   *
   * @param weights the most that the model can have
   */
  public void measureLink(Graph graph, int weights) {
    link =
        LinkSpeed.measure(
            graph, parts.rank(), parts.transport(), parts.clock(), (long) Float.BYTES * weights);
    times = new StepTimes();
    sketch = new GradientSketch();
  }

  /** Takes this worker's own gradient, which may have other values behind it. */
  public void onGradient(float[] gradient, int weights) {
    if (mayCompareData()) {
      sketch.add(gradient, weights);
    }
  }

  /** Takes the time for which a step computed. */
  public void onStep(long nanos) {
    times.add(nanos);
  }

  public boolean hasSeenEnough() {
    return times.areEnough();
  }

  /** The rounds of the steps that are timed. All workers call it together. */
  public RoundSchedule first(Layout layout, UnaryOperator<double[]> sum) {
    return RoundSchedule.of(planner(layout, sum).first());
  }

  /**
   * Chooses the rounds from this step on. All workers call it together.
   *
   * @param steps the run's, or 0 if they are not known
   * @param sum of timings
   * @param sumOfGradients for what is made of gradients
   */
  public RoundPlanner.Choice choose(
      Layout layout,
      RoundSchedule before,
      long step,
      long steps,
      UnaryOperator<double[]> sum,
      UnaryOperator<double[]> sumOfGradients) {
    double stepMs = largest(sum, times.stepMs())[0];
    boolean alike = mayCompareData() && !sketch.showsUnlikeData(sumOfGradients);
    RoundPlanner.Choice choice = planner(layout, sum).choose(before, step, steps, stepMs, alike);
    parts
        .log()
        .notice(
            "--gossip-every auto chose %s, as %s"
                .formatted(ScheduleText.flag(choice.schedule()), choice.reason()));
    return choice;
  }

  /** Where rows are guarded, the workers' data count as unlike, and no gradient tells otherwise. */
  private boolean mayCompareData() {
    return !parts.config().privacy().guardsRows();
  }

  private RoundPlanner planner(Layout layout, UnaryOperator<double[]> sum) {
    LinkSpeed own = Objects.requireNonNull(link);
    double[] worst = largest(sum, 1 / own.bitsPerSecond(), own.delayMs());

    return new RoundPlanner(
        parts.config().method(),
        new RoundCosts(
            Algorithms.graphOf(parts.config()), layout, new LinkSpeed(1 / worst[0], worst[1])));
  }

  /** Of each value over the workers, who all have a place of their own in the sum. */
  private double[] largest(UnaryOperator<double[]> sum, double... own) {
    double[] places = new double[own.length * parts.config().faults().maxWorkers()];
    System.arraycopy(own, 0, places, own.length * parts.rank(), own.length);
    double[] all = sum.apply(places);
    double[] largest = new double[own.length];
    for (int i = 0; i < all.length; i++) {
      largest[i % own.length] = Math.max(largest[i % own.length], all[i]);
    }
    return largest;
  }
}
