package org.chocosgd.worker.metrics;

import org.chocosgd.worker.model.Score;

/**
 * A step that has just ended.
 *
 * @param done the steps done, counting this one
 * @param exchanged whether it completed a round of exchange
 * @param rows those of its batch; 0 where a script has not said
 * @param waitNanos the time in which nothing but the transport held up the step
 */
public record StepReport(
    long done,
    boolean exchanged,
    double lr,
    Score score,
    long rows,
    long nanos,
    long gradientNanos,
    long waitNanos) {}
