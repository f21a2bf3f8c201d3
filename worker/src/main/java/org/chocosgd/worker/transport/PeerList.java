package org.chocosgd.worker.transport;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Directory;
import org.chocosgd.common.text.TextFile;
import org.jspecify.annotations.Nullable;

/**
 * Every worker's address, given in advance by {@code --peers}.
 *
 * @param bind where to listen, if not on the own entry; port 0 stands for the entry's
 */
public record PeerList(List<Address> addresses, @Nullable Address bind) implements Directory {
  PeerList(List<Address> addresses) {
    this(addresses, null);
  }

  /** Reads a list with commas, or the file of that name. */
  public static PeerList parse(String value) {
    // A long list is no valid file name, and Files.exists answers false for it.
    boolean file = !value.contains(":") || Files.exists(Path.of(value));
    if (file && !Files.exists(Path.of(value))) {
      throw new BadInputException(
          "--peers " + value + " is neither a file nor a list such as hostA:7000,hostB:7000");
    }
    List<Address> addresses = new ArrayList<>();
    for (TextFile.Line line : TextFile.entries(file ? TextFile.read(Path.of(value)) : value)) {
      String where = file ? value + ", line " + line.number() : "--peers";
      for (String entry : line.text().split(",", 0)) {
        Optional<Address> address = Address.parse(entry);
        if (address.isEmpty()) {
          throw new BadInputException(
              "%s: '%s' is not an address; write host:port or [IPv6]:port, with a port up to 65535"
                  .formatted(where, new TextFile.Line(line.number(), entry).excerpt()));
        }
        if (addresses.contains(address.get())) {
          throw new BadInputException(
              where + ": " + address.get() + " is listed twice; give each worker its own port");
        }
        addresses.add(address.get());
      }
    }
    if (addresses.isEmpty()) {
      throw new BadInputException(value + " lists no worker; write host:port on each line");
    }
    return new PeerList(addresses);
  }

  public PeerList listeningOn(@Nullable Address address) {
    return new PeerList(addresses, address);
  }

  @Override
  public int size() {
    return addresses.size();
  }

  @Override
  public int workersBeside(int rank) {
    String host = entry(rank).host();
    int listed = (int) addresses.stream().filter(address -> address.host().equals(host)).count();
    return rank < size() ? listed : listed + 1;
  }

  @Override
  public Address listenAddress(int rank) {
    Address own = entry(rank);
    if (bind != null) {
      return bind.orPortOf(own);
    }
    // Debian gives a machine's own name the address 127.0.1.1, which is not what its peers dial.
    boolean meantLoopback = own.host().matches("(?i)localhost|[\\d.]+|.*:.*");
    return !meantLoopback && isLoopback(own) && !addresses.stream().allMatch(PeerList::isLoopback)
        ? new Address(Address.EVERYWHERE, own.port())
        : own;
  }

  /** This worker's own address. One that joins later has only its {@code --bind}. */
  private Address entry(int rank) {
    return rank < size() ? addresses.get(rank) : Objects.requireNonNull(bind);
  }

  private static boolean isLoopback(Address address) {
    try {
      return InetAddress.getByName(address.host()).isLoopbackAddress();
    } catch (UnknownHostException e) {
      return false;
    }
  }

  @Override
  public boolean isFixed() {
    return true;
  }

  @Override
  public void publish(int rank, Address address) {
    // The others have the same list.
  }

  @Override
  public Optional<Address> find(int rank) {
    return rank < size() ? Optional.of(addresses.get(rank)) : Optional.empty();
  }
}
