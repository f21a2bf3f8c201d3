package org.chocosgd.worker.metrics;

import org.chocosgd.common.config.TrainingConfig;

/** A run's length, once the rows are counted. An epoch need not be a whole number of steps. */
public record Plan(long steps, double stepsPerEpoch) {
  /** Of a script that does not tell its length. */
  public static final Plan OPEN = new Plan(0, Double.POSITIVE_INFINITY);

  public static Plan of(TrainingConfig config, long totalRows) {
    double rowsPerStep = (double) config.workers() * config.data().batchSize();
    double stepsPerEpoch = Math.max(1, totalRows / rowsPerStep);
    return new Plan(config.length().steps(stepsPerEpoch), stepsPerEpoch);
  }

  /** The epochs behind so many steps. The last step that fits into an epoch completes it. */
  public double epochs(long stepsDone) {
    return endsEpoch(stepsDone) ? (double) wholeEpochs(stepsDone) : stepsDone / stepsPerEpoch;
  }

  public boolean endsEpoch(long stepsDone) {
    return wholeEpochs(stepsDone) > wholeEpochs(stepsDone - 1);
  }

  private long wholeEpochs(long stepsDone) {
    return (long) ((stepsDone + 1 - 2e-6) / stepsPerEpoch);
  }
}
