package org.chocosgd.worker.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.link.Address;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Where a worker listens, and which of a peer's addresses it dials. Nothing is dialled here. */
class AddressesTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "0.0.0.0, 0.0.0.0:7001",
    "inner:9000, inner:9000",
    "::, [::]:7001",
    "[fd00::2], [fd00::2]:7001",
    "[fd00::2]:9000, [fd00::2]:9000"
  })
  void bindMovesTheListenerAndNotWhatPeersDial(String bind, String listener) {
    PeerList peers = PeerList.parse("a:7000,b:7001").listeningOn(Address.parseBind(bind));

    assertThat(peers.listenAddress(1)).hasToString(listener);
    assertThat(peers.find(1)).contains(new Address("b", 7001));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "a b", "inner:70000", "inner:", ":9000"})
  void aBindThatIsNoAddressIsRefused(String bind) {
    assertThatThrownBy(() -> Address.parseBind(bind)).isInstanceOf(BadInputException.class);
  }

  @Test
  void aPeerIsTriedInOurSubnetFirstAndNeverOnABridgeThatWeHaveToo() throws Exception {
    SharedFolder peer = machine("172.17.0.1", "192.0.2.9", "10.1.0.2");
    peer.publish(0, new Address(Address.EVERYWHERE, 4000));
    SharedFolder own = machine("172.17.0.1", "10.1.0.3");

    List<String> tried = new ArrayList<>();
    for (int attempt = 0; attempt < 3; attempt++) {
      tried.add(own.find(0).orElseThrow().toString());
      own.missed(0);
    }

    assertThat(tried).containsExactly("10.1.0.2:4000", "192.0.2.9:4000", "10.1.0.2:4000");
    assertThat(own.find(1)).isEmpty();
  }

  @Test
  void aPeerOnThisMachineIsFoundAtItsNewestAddress() throws Exception {
    SharedFolder own = machine("10.1.0.3");
    machine("10.1.0.2").publish(0, new Address(Address.EVERYWHERE, 4000));
    machine("10.1.0.3").publish(0, new Address(Address.EVERYWHERE, 4001));

    assertThat(own.find(0)).contains(new Address("10.1.0.3", 4001));
  }

  private SharedFolder machine(String... addresses) throws UnknownHostException {
    List<Interfaces.Subnet> subnets = new ArrayList<>();
    for (String address : addresses) {
      subnets.add(new Interfaces.Subnet(InetAddress.getByName(address), 24));
    }
    return new SharedFolder(folder, 2, null, new Interfaces(subnets));
  }
}
