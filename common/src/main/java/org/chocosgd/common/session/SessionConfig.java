package org.chocosgd.common.session;

import java.time.Duration;
import java.util.Map;
import java.util.function.ToLongFunction;
import org.chocosgd.common.pool.PoolPolicy;
import org.chocosgd.common.topology.Graph;

/**
 * What a session must know of its run.
 *
 * @param settings stored in each checkpoint, so that a resumed run can compare its own
 * @param drift the most steps by which workers that train together on a graph differ
 * @param minWorkers a smaller group waits for others
 * @param patience how long it waits before it gives up
 * @param resuming whether the user expects the run to go on from a checkpoint
 */
public record SessionConfig(
    int rank,
    Map<String, String> settings,
    ToLongFunction<Graph> drift,
    int minWorkers,
    Duration patience,
    boolean resuming,
    PoolPolicy policy) {}
