package org.chocosgd.worker.transport;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;
import org.chocosgd.common.link.Address;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** A relay that stopped accepting would look like a worker that never answers. */
@Timeout(value = 30, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class CuttingRelayTest {
  @Test
  void itGoesOnAfterConnectionsThatAreCutBeforeTheirFirstByte() throws IOException {
    int calls = 100;
    try (ServerSocket target = new ServerSocket(0, calls, InetAddress.getLoopbackAddress());
        CuttingRelay relay = new CuttingRelay(new Address("127.0.0.1", target.getLocalPort()), 1)) {
      for (int call = 0; call < calls; call++) {
        try (Socket caller = new Socket(relay.address().host(), relay.address().port())) {
          assertThat(caller.getInputStream().read()).isEqualTo(-1);
        } catch (SocketException reset) {
          // That is the cut.
        }
      }
      assertThat(relay.cuts()).isGreaterThanOrEqualTo(calls);
    }
  }
}
