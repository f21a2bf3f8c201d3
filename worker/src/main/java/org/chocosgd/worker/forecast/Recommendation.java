package org.chocosgd.worker.forecast;

import java.util.function.ToDoubleFunction;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.worker.data.ClassSkew;
import org.chocosgd.worker.display.Advice;
import org.chocosgd.worker.display.LocalStepPlan;
import org.chocosgd.worker.model.catalog.Models;
import org.chocosgd.worker.settings.ScheduleText;

/**
 * The rule that suits a link and a run's data: the most exact one whose exchange takes no longer
 * than its gradients, or else the most frugal one that keeps the accuracy.
 *
 * @param flags to add to the command
 * @param stepMs what a step is then expected to take
 */
public record Recommendation(String flags, double stepMs, String reason) {
  public static Recommendation of(
      TrainingConfig config, Forecast forecast, double bitsPerSecond, double delayMs) {
    if (config.runsScript() || config.method().tuning() != TrainingConfig.Tuning.OFF) {
      RoundPlanner.Choice choice = forecast.tuned(config, bitsPerSecond, delayMs);
      return new Recommendation(
          "--gossip-every auto",
          choice.stepMs(),
          "it would choose %s, as %s"
              .formatted(ScheduleText.flag(choice.schedule()), choice.reason()));
    }
    double gradientMs = forecast.costs().gradientMs();
    ToDoubleFunction<TrainingConfig.Method> stepMs =
        method ->
            Forecast.costs(method, config.workers(), forecast.layout(), gradientMs)
                .stepMs(bitsPerSecond, delayMs);
    double exactMs =
        stepMs.applyAsDouble(new TrainingConfig.Method("allreduce", "ring", "none", null, 1, 0));
    if (!Advice.linkSetsThePace(exactMs - gradientMs, exactMs)) {
      return new Recommendation(
          "--algorithm allreduce", exactMs, "the link can carry the whole gradient");
    }
    // A graph that the user chose may be all the links that there are.
    String given = config.method().topology();
    String topology =
        given.equals(Algorithms.of(config).defaultTopology()) ? Topologies.AUTO : given;
    boolean skewed = ClassSkew.isLarge(forecast.classSkew());
    for (LocalStepPlan plan = new LocalStepPlan(Models.recipe(config.model()).rank(), 8, 1);
        ;
        plan = plan.next()) {
      double ms =
          stepMs.applyAsDouble(
              new TrainingConfig.Method(
                  "powersgd", topology, plan.compressor(), null, plan.steps(), 0));
      if (ms <= 2 * gradientMs || skewed || !plan.keepsAccuracy()) {
        String reason =
            skewed
                ? "the workers' classes differ, so they should exchange at every step"
                : plan.steps() == 1
                    ? "it keeps the accuracy of allreduce"
                    : "the workers' data are alike, so local steps cost little accuracy";
        return new Recommendation("--algorithm powersgd " + plan.flags(), ms, reason);
      }
    }
  }
}
