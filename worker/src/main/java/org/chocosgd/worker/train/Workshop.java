package org.chocosgd.worker.train;

import com.google.protobuf.ByteString;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Objects;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.SharedSettings;
import org.chocosgd.common.exchange.Transcript;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Simd;
import org.chocosgd.proto.Setup;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.catalog.Engines;
import org.chocosgd.worker.model.catalog.Workload;
import org.chocosgd.worker.output.WorkerLog;
import org.jspecify.annotations.Nullable;

/** What a worker builds from the agreement on the data: its rows, its network and its trainer. */
final class Workshop implements AutoCloseable {
  private final Deque<Runnable> closers = new ArrayDeque<>();
  final Learner learner;
  final Plan plan;
  private @Nullable Trainer trainer;

  /** What was agreed, for a worker that comes later. */
  final Setup setup;

  final String setupHash;

  Workshop(
      TrainingConfig config,
      Placement placement,
      Compressor compressor,
      Graph graph,
      Transport transport,
      LocalData holdings,
      Transcript agreement,
      WorkerLog log) {
    try {
      Dataset data = holdings.agree(agreement);
      closers.push(data::close);
      log.info(data.description());
      log.info("kernels: " + Simd.chosen().description());
      Workload workload = Workload.of(config, data, log::notice);
      Network network = workload.network();
      int batchSize = config.data().batchSize();
      Engine engine =
          Engines.create(
              config.execution().engine(), network, batchSize, placement.threads(), log::notice);
      closers.push(engine::close);
      learner = new Learner(workload.data(), network, engine, network.initialWeights(), batchSize);
      plan = Plan.of(config, learner.data().totalRows());
      trainer =
          new Trainer(
              config, compressor, placement.rank(), graph, transport, learner, plan.steps());

      SharedSettings.confirm(
          agreement, placement.rank(), Fingerprints.ofModel(network, learner.weights()));
    } catch (RuntimeException e) {
      close();
      throw e;
    }
    setup =
        Setup.newBuilder()
            .addAllResults(agreement.results().stream().map(ByteString::copyFrom).toList())
            .build();
    setupHash = Fingerprints.sha256(setup.toByteArray());
  }

  Trainer trainer() {
    return Objects.requireNonNull(trainer);
  }

  boolean canTrain() {
    return trainer != null;
  }

  /** Makes room for the final average: the rule's vectors are most of a large model's memory. */
  void retireTrainer() {
    if (trainer != null) {
      trainer.close();
      trainer = null;
    }
  }

  @Override
  public void close() {
    retireTrainer();
    while (!closers.isEmpty()) {
      closers.pop().run();
    }
  }
}
