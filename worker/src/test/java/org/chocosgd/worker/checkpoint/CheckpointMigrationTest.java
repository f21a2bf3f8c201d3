package org.chocosgd.worker.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.proto.Lineage;
import org.chocosgd.proto.Setting;
import org.chocosgd.proto.Setup;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.Sites;
import org.chocosgd.worker.data.source.DataSources;
import org.chocosgd.worker.settings.DataSettings;
import org.chocosgd.worker.settings.MethodSettings;
import org.chocosgd.worker.settings.Settings;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The heads of worker 1's checkpoints, from runs whose vectors are too large to keep. */
class CheckpointMigrationTest {
  private static final Path HEADS = Path.of("src/test/resources/heads");
  private static final TrainingConfig TEXT =
      Settings.defaults()
          .with(MethodSettings.WORKERS, 2)
          .with(DataSettings.MODEL, "lstm-small")
          .with(DataSettings.DATA, HEADS + "/text-{rank}.txt")
          .resolve();
  private static final CheckpointMigration MIGRATION = new CheckpointMigration(TEXT, 1);

  @ParameterizedTest
  @ValueSource(strings = {"text-0ee7454", "text-b234513"})
  void aTextsRepliesBecomeWhatTheWorkersAgreeToday(String run) throws IOException {
    List<LocalData> sites =
        IntStream.range(0, 2)
            .mapToObj(rank -> DataSources.open(TEXT.data(), rank, 2, 0, notice -> {}))
            .toList();

    Checkpoint head = MIGRATION.apply(head(run));

    assertThat(head.getSetup().getData()).isEqualTo(Sites.outcome(sites, (rank, sent) -> {}));
    assertThat(head.getSetup().getConfirmedCount()).isEqualTo(2);
    assertThat(head.getSettingsList())
        .extracting(Setting::getName)
        .doesNotContain("--reader-version");
    assertThat(MIGRATION.apply(head)).isEqualTo(head);
  }

  @Test
  void aCheckpointThatNamesNoGroupIsThatOfOne() throws IOException {
    assertThat(MIGRATION.apply(head("mlp-0ee7454")).getLineage())
        .isEqualTo(Lineage.newBuilder().addGroups(0).addFirstSteps(0).build());
    assertThat(MIGRATION.apply(head("text-b234513")).getLineage())
        .isEqualTo(head("text-b234513").getLineage());
  }

  @Test
  void aNetworkNeedNotBeginAsItDid() throws IOException {
    assertThat(MIGRATION.apply(head("mlp-0ee7454")).getSetup().getConfirmedList())
        .extracting(Setting::getName)
        .containsExactly("the hash of the network (--model)", "the hash of the initial statistics");
  }

  @Test
  void repliesThatAreCutShortAreDamage() throws IOException {
    Checkpoint whole = head("mlp-0ee7454");
    List<ByteString> replies = whole.getSetup().getRepliesList();
    for (int i = 0; i < replies.size(); i++) {
      ByteString cut = replies.get(i).substring(0, replies.get(i).size() - 1);
      Checkpoint damaged =
          whole.toBuilder().setSetup(whole.getSetup().toBuilder().setReplies(i, cut)).build();
      assertThatThrownBy(() -> MIGRATION.apply(damaged)).isInstanceOf(IOException.class);
    }
    assertThatThrownBy(() -> MIGRATION.apply(whole.toBuilder().clearSetup().build()))
        .isInstanceOf(IOException.class);
  }

  @Test
  void aLaterSetupIsRefused() {
    Checkpoint later = Checkpoint.newBuilder().setSetup(Setup.newBuilder().setVersion(3)).build();

    assertThatThrownBy(() -> MIGRATION.apply(later))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("version 3, but this choco reads version 2");
  }

  private static Checkpoint head(String run) throws IOException {
    return Checkpoint.parseFrom(Files.readAllBytes(HEADS.resolve(run + ".head")));
  }
}
