package org.chocosgd.worker.train;

import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.SharedSettings;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.worker.checkpoint.Checkpoints;
import org.chocosgd.worker.output.WorkerFolder;
import org.chocosgd.worker.settings.ComparedSettings;

/** Opens a worker's checkpoints, and makes sure that they belong to the run it is about to join. */
public final class Resumption {
  /** The newest, one to fall back on, and one for a worker whose disk is a write behind. */
  private static final int KEPT = 3;

  private Resumption() {}

  /**
   * Reads the folder, which need not exist.
   *
   * @throws BadInputException if a setting that changes the arithmetic differs from a checkpoint's
   */
  public static Checkpoints open(
      TrainingConfig config, int rank, WorkerFolder folder, Consumer<String> notices) {
    Algorithm algorithm = Algorithm.parse(config.method().algorithm());
    Graph graph = Algorithm.graphOf(config);
    int every = config.faults().checkpointEvery();
    long drift = (long) algorithm.reach(graph) * config.method().gossipEvery();
    int kept = KEPT + (every == 0 ? 0 : (int) (drift / every));
    Checkpoints checkpoints = Checkpoints.open(folder.checkpoints(), kept, notices);
    for (Checkpoint head : checkpoints.heads()) {
      ComparedSettings.requireSame(
          "--rank", Integer.toString(head.getRank()), Integer.toString(rank));
      ComparedSettings.requireResumable(SharedSettings.asMap(head.getSettingsList()), config);
    }
    return checkpoints;
  }
}
