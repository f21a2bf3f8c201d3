package org.chocosgd.worker.learner;

import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.mask.Masks;
import org.chocosgd.common.membership.GroupTransport;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.worker.output.WorkerLog;

/**
 * What stays the same for all replicas of a process.
 *
 * @param graph the one to build the rule on; any other group starts its edges anew
 */
public record WorkerParts(
    TrainingConfig config,
    Placement placement,
    Compressor compressor,
    Graph graph,
    GroupTransport transport,
    Masks masks,
    WorkerLog log) {
  public int rank() {
    return placement.rank();
  }
}
