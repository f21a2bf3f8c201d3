package org.chocosgd.worker.transport;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** No socket is opened here: connections are numbers, and addresses are only compared. */
class StrangersTest {
  private static final int NEIGHBOUR = -1;

  private final List<Integer> evicted = new ArrayList<>();
  private final Strangers<Integer> strangers = new Strangers<>(0, evicted::add);

  @Test
  void aFloodFromOneAddressDisplacesOnlyItself() throws UnknownHostException {
    strangers.onAccepted(NEIGHBOUR, loopback(1));
    strangers.onHeard(NEIGHBOUR);
    for (int i = 0; i < 1000; i++) {
      strangers.onAccepted(i, loopback(2));
      strangers.onHeard(i);
    }
    assertThat(evicted).hasSize(1001 - Strangers.SPARE_PLACES).doesNotContain(NEIGHBOUR).isSorted();
  }

  @Test
  void idleConnectionsNeverDisplaceOneThatTalks() throws UnknownHostException {
    strangers.onAccepted(NEIGHBOUR, loopback(1));
    strangers.onHeard(NEIGHBOUR);
    for (int i = 0; i < 1000; i++) {
      strangers.onAccepted(i, loopback(1));
    }
    assertThat(evicted).hasSize(1000 - Strangers.SPARE_PLACES).doesNotContain(NEIGHBOUR);
  }

  private static InetAddress loopback(int last) throws UnknownHostException {
    return InetAddress.getByAddress(new byte[] {127, 0, 0, (byte) last});
  }
}
