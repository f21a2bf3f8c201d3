package org.chocosgd.worker.loop;

import java.util.function.LongSupplier;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.worker.forecast.ExpectedTraffic;

/**
 * Tells when to call for the end, so that it comes as this worker's traffic reaches the budget. It
 * counts the rule's messages, not heartbeats, so that the last step does not depend on timing.
 *
 * @param mostSteps an end that all workers know without a call
 */
record ByteBudget(long limit, LongSupplier sent, long mostSteps) {
  /** A budget that is gone before a call could cross the graph ends where it is forecast to. */
  static ByteBudget of(TrainingConfig config, Layout layout, LongSupplier sent) {
    TrainingConfig.Method method = config.method();
    if (method.byteBudget() == 0) {
      return new ByteBudget(0, sent, Long.MAX_VALUE);
    }
    long steps =
        ExpectedTraffic.of(method, config.workers(), layout).stepsWithin(method.byteBudget());
    if (config.privacy().masked()) {
      // An end among local steps would leave a model that is one worker's own.
      steps += Math.floorMod(-steps, method.gossipEvery());
    }
    long reach = Algorithms.parse(method.algorithm()).reach(Algorithms.graphOf(config));
    return new ByteBudget(
        method.byteBudget(), sent, steps <= reach * method.gossipEvery() ? steps : Long.MAX_VALUE);
  }

  /**
   * @param rounds the exchanges so far
   * @param roundsAhead those that would still follow a call for the end
   */
  boolean isReached(long rounds, int roundsAhead) {
    return limit > 0
        && rounds > 0
        && (double) sent.getAsLong() / rounds * (rounds + roundsAhead) >= limit;
  }
}
