package org.chocosgd.worker.checkpoint;

import java.io.IOException;
import java.util.Map;
import org.chocosgd.common.FormatVersion;
import org.chocosgd.common.checkpoint.CheckpointFile;
import org.chocosgd.common.checkpoint.Checkpoints;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.SharedSettings;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.proto.Lineage;
import org.chocosgd.proto.Setup;

/**
 * Brings the head of a checkpoint of format version 1 to today's. Nothing else knows of that
 * format.
 *
 * @param config of the run that resumes, which is refused if its settings are not the checkpoint's
 */
public record CheckpointMigration(TrainingConfig config, int rank)
    implements Checkpoints.Migration {
  private static final String READER = "--reader-version";

  /** One group stands for all those that a checkpoint did not name. */
  private static final Lineage UNNAMED = Lineage.newBuilder().addGroups(0).addFirstSteps(0).build();

  @Override
  public Checkpoint apply(Checkpoint stored) throws IOException {
    int version = stored.getSetup().getVersion();
    FormatVersion.check("a checkpoint's setup", version, CheckpointFile.SETUP_VERSION);
    Checkpoint head = version > 0 ? stored : fromVersion1(stored);
    Lineage lineage = head.getLineage();
    if (lineage.getGroupsCount() == 0 || lineage.getGroupsCount() != lineage.getFirstStepsCount()) {
      throw new IOException("its head is malformed");
    }
    return withPositive(head);
  }

  private static Checkpoint withPositive(Checkpoint head) {
    Setup setup = head.getSetup();

    if (setup.hasPositive() || setup.getClassRowsCount() != 2) {
      return head;
    }
    return head.toBuilder()
        .setSetup(
            setup.toBuilder().setPositive(setup.getClassRows(0) < setup.getClassRows(1) ? 1 : 2))
        .build();
  }

  private Checkpoint fromVersion1(Checkpoint stored) throws IOException {
    Map<String, String> settings = SharedSettings.asMap(stored.getSettingsList());
    // Runs that name no reader, or the first, took all text literally.
    boolean literal = !"2".equals(settings.remove(READER));
    Setup setup = StoredReplies.outcome(stored.getSetup().getRepliesList(), settings, literal);
    if (literal && "a file".equals(settings.get("--model"))) {
      // Nor did they store the task that a user's network has built in.
      boolean classes = setup.getData().getSurvey().getClassesCount() > 0;
      settings.put("--task", classes ? "classification" : "regression");
    }
    return stored.toBuilder()
        .clearSettings()
        .addAllSettings(SharedSettings.hello(rank, settings).getSettingsList())
        .setSetup(setup)
        .setLineage(stored.getLineage().getGroupsCount() > 0 ? stored.getLineage() : UNNAMED)
        .setTotals(totals(stored))
        .build();
  }

  /** Where the uncompressed bytes were not stored, they followed from the number of steps. */
  private Checkpoint.Totals totals(Checkpoint stored) {
    if (stored.getTotals().hasUncompressedBytes()) {
      return stored.getTotals();
    }
    long parameters =
        stored.getVectorsList().stream()
            .filter(vector -> vector.getName().equals("parameters"))
            .mapToLong(Checkpoint.Vector::getLength)
            .sum();
    int every = config.method().gossipEvery();
    long rounds = (stored.getStep() + every - 1) / every;
    double vectors = Algorithms.of(config).vectorsSent(Algorithms.graphOf(config), rank);
    return stored.getTotals().toBuilder()
        .setUncompressedBytes(vectors * Float.BYTES * (double) (parameters * rounds))
        .build();
  }
}
