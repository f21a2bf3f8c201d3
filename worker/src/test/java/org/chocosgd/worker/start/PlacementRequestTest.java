package org.chocosgd.worker.start;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Directory;
import org.chocosgd.worker.keys.RunKeys;
import org.chocosgd.worker.settings.FaultSettings;
import org.chocosgd.worker.settings.MethodSettings;
import org.chocosgd.worker.settings.Settings;
import org.chocosgd.worker.settings.StartSettings;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PlacementRequestTest {
  private static final String PEERS = "127.0.0.1:7000,127.0.0.1:7001";
  private static final Settings UP_TO_FOUR = Settings.defaults().with(FaultSettings.MAX_WORKERS, 4);

  @TempDir Path folder;

  @Test
  void aRankBeyondThePeersListensOnItsBind() {
    Directory directory = listed(3, "127.0.0.1:7003").place(UP_TO_FOUR, false).directory();

    assertThat(directory.size()).isEqualTo(2);
    assertThat(directory.listenAddress(3)).isEqualTo(new Address("127.0.0.1", 7003));
    assertThat(directory.workersBeside(3)).isEqualTo(3);
    assertThat(directory.find(2)).isEmpty();
    assertThatThrownBy(() -> listed(3, "127.0.0.1").place(UP_TO_FOUR, false))
        .hasMessageContaining("give --bind HOST:PORT");
  }

  @Test
  void withARendezvousItNeedsNoBind() {
    PlacementRequest request = new PlacementRequest(3, null, null, folder, null, "", null);
    assertThat(request.place(UP_TO_FOUR.with(MethodSettings.WORKERS, 2), true).rank()).isEqualTo(3);
  }

  @Test
  void theKeysMustCoverTheRanksThatMayJoin() {
    RunKeys.generate(folder, 3);
    assertThatThrownBy(
            () -> listed(0, null).place(UP_TO_FOUR.with(StartSettings.TLS, folder), false))
        .hasMessageContaining("has keys for 3 workers, not 4");
  }

  private static PlacementRequest listed(int rank, String bind) {
    return new PlacementRequest(rank, null, PEERS, null, bind, "", null);
  }
}
