package org.chocosgd.worker.learner;

import java.util.concurrent.Executor;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.membership.GroupTransport;
import org.chocosgd.common.pool.PoolPolicy;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.worker.output.WorkerLog;

/**
 * What stays the same for all learners of a process.
 *
 * @param graph the one to build the rule on; any other group starts its edges anew
 * @param gossipThread runs a rule's exchange beside the gradient
 */
public record WorkerParts(
    TrainingConfig config,
    Placement placement,
    Compressor compressor,
    Graph graph,
    GroupTransport transport,
    PoolPolicy policy,
    Clock clock,
    Executor gossipThread,
    WorkerLog log) {
  public int rank() {
    return placement.rank();
  }
}
