package org.chocosgd.worker.transport;

import java.math.BigInteger;
import java.net.InetAddress;
import java.net.InterfaceAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.link.Address;

/** The addresses at which other machines may reach one machine. */
record Interfaces(List<Subnet> subnets) {
  record Subnet(InetAddress own, int prefixBits) {
    boolean holds(InetAddress other) {
      byte[] a = own.getAddress();
      byte[] b = other.getAddress();
      return a.length == b.length
          && new BigInteger(1, a).xor(new BigInteger(1, b)).bitLength()
              <= 8 * a.length - prefixBits;
    }
  }

  static Interfaces ofThisMachine() {
    List<Subnet> subnets = new ArrayList<>();
    try {
      for (NetworkInterface device : NetworkInterface.networkInterfaces().toList()) {
        for (InterfaceAddress entry : device.getInterfaceAddresses()) {
          InetAddress address = entry.getAddress();
          if (device.isUp() && !address.isLoopbackAddress() && !address.isLinkLocalAddress()) {
            subnets.add(new Subnet(address, entry.getNetworkPrefixLength()));
          }
        }
      }
    } catch (SocketException e) {
      throw new RunFailedException("cannot list this machine's addresses; give one with --bind", e);
    }
    subnets.sort(Comparator.comparingInt(subnet -> subnet.own().getAddress().length));
    return new Interfaces(subnets);
  }

  /** Without the scope that Java adds to an IPv6 address, which means nothing elsewhere. */
  List<String> hosts() {
    return subnets.isEmpty()
        ? List.of("127.0.0.1")
        : subnets.stream().map(s -> s.own().getHostAddress().replaceFirst("%.*", "")).toList();
  }

  /**
   * Orders a peer's addresses: those in a subnet of ours, then the rest. One that we have too is
   * left out unless all are: that is a bridge, like Docker's, with the same address everywhere.
   */
  List<Address> likeliestFirst(List<Address> theirs) {
    List<String> ours = hosts();
    List<Address> foreign = theirs.stream().filter(a -> !ours.contains(a.host())).toList();
    return foreign.isEmpty()
        ? theirs
        : foreign.stream().sorted(Comparator.comparing(address -> !isNear(address))).toList();
  }

  private boolean isNear(Address address) {
    try {
      InetAddress other = InetAddress.getByName(address.host());
      return subnets.stream().anyMatch(subnet -> subnet.holds(other));
    } catch (UnknownHostException e) {
      return false;
    }
  }
}
