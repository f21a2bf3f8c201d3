package org.chocosgd.worker.learner;

import java.nio.file.Files;
import java.util.function.Consumer;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.common.checkpoint.Checkpoints;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.SharedSettings;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.worker.checkpoint.CheckpointMigration;
import org.chocosgd.worker.checkpoint.FolderStore;
import org.chocosgd.worker.metrics.EarlierTotals;
import org.chocosgd.worker.output.WorkerFolder;
import org.chocosgd.worker.privacy.PrivacyBudget;
import org.chocosgd.worker.record.SentRecord;
import org.chocosgd.worker.settings.ComparedSettings;

/**
 * What a worker's folder holds of its earlier processes.
 *
 * @param wanted whether the user gave {@code --resume}
 */
public record Resumption(boolean wanted, Checkpoints checkpoints, EarlierTotals totals) {
  /**
   * Reads the folder, which this process must have claimed.
   *
   * @throws BadInputException if a setting that changes the arithmetic differs from a checkpoint's
   */
  public static Resumption open(
      TrainingConfig config,
      int rank,
      boolean wanted,
      WorkerFolder folder,
      Consumer<String> trouble) {
    long drift = Algorithms.of(config).drift(Algorithms.graphOf(config), config.method());
    FolderStore store = new FolderStore(folder.checkpoints());
    Checkpoints checkpoints =
        Checkpoints.open(
            store,
            Checkpoints.toKeep(drift, config.faults().checkpointEvery()),
            write -> DaemonThreads.named("choco-checkpoint").newThread(write).start(),
            trouble,
            new CheckpointMigration(config, rank));
    for (Checkpoint head : checkpoints.heads()) {
      ComparedSettings.requireSame(
          "--rank", Integer.toString(head.getRank()), Integer.toString(rank));
      ComparedSettings.requireResumable(SharedSettings.asMap(head.getSettingsList()), config);
    }
    if (config.privacy().isDifferential()
        && !Files.exists(folder.privacy())
        && showsSteps(folder, checkpoints)) {
      throw PrivacyBudget.lost(folder.privacy(), "this folder shows steps");
    }
    store.removeUnfinished();
    return new Resumption(
        wanted,
        checkpoints,
        EarlierTotals.of(checkpoints.newest(), EarlierTotals.lastLine(folder.metrics())));
  }

  /** Those of the newest checkpoint; empty ones if there is none. */
  public Checkpoint.Totals storedTotals() {
    return checkpoints
        .newest()
        .map(Checkpoint::getTotals)
        .orElse(Checkpoint.Totals.getDefaultInstance());
  }

  private static boolean showsSteps(WorkerFolder folder, Checkpoints checkpoints) {
    return checkpoints.newest().isPresent()
        || Files.exists(folder.metrics())
        || SentRecord.read(folder.sent()).stream()
            .flatMap(record -> record.sent().stream())
            .anyMatch(SentRecord.Entry::noised);
  }
}
