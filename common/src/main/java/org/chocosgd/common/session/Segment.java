package org.chocosgd.common.session;

import java.util.Optional;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.proto.Checkpoint;

/**
 * The part of a run that one group trains.
 *
 * @param tree spans the group. It carries nothing about the rows, which go through the pool.
 * @param exactTotals if the group goes on exactly where the run stood, this worker's totals there
 * @param checkpointAgeNanos the longest that one of the workers had gone without a checkpoint when
 *     they met; the same number on all of them
 * @param lastCheckpointNanos the time of that checkpoint on this worker's clock
 * @param mayBeSplit whether workers may be training apart from this group, or have just been
 */
public record Segment(
    Group group,
    SpanningTree tree,
    Pool pool,
    long firstStep,
    Optional<Checkpoint.Totals> exactTotals,
    long checkpointAgeNanos,
    long lastCheckpointNanos,
    boolean mayBeSplit) {}
