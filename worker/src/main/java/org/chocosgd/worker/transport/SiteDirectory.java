package org.chocosgd.worker.transport;

import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Directory;
import org.chocosgd.common.topology.Reachability;
import org.chocosgd.worker.keys.Card;
import org.chocosgd.worker.keys.Sites;
import org.jspecify.annotations.Nullable;

/**
 * The sites of {@code --sites}, and how this one gets to them.
 *
 * @param bind where to listen, if not as the own card says; port 0 stands for the card's
 */
public record SiteDirectory(Sites sites, @Nullable Address bind, @Nullable Proxy proxy)
    implements Directory {
  @Override
  public int size() {
    return sites.cards().size();
  }

  @Override
  public int workersBeside(int rank) {
    List<Address> all =
        IntStream.range(0, size()).mapToObj(this::find).flatMap(Optional::stream).toList();
    if (all.stream().allMatch(Address::namesLoopback)) {
      return size();
    }
    List<String> hosts = all.stream().map(Address::host).toList();
    return find(rank).map(own -> Collections.frequency(hosts, own.host())).orElse(1);
  }

  /**
   * A card names what the others dial, which is often a firewall's address and not this machine's.
   */
  @Override
  public Address listenAddress(int rank) {
    Address own = find(rank).orElseThrow();
    if (bind != null) {
      return bind.orPortOf(own);
    }
    boolean here = own.namesLoopback() || Interfaces.ofThisMachine().hosts().contains(own.host());
    return here ? own : new Address(Address.EVERYWHERE, own.port());
  }

  @Override
  public boolean isFixed() {
    return true;
  }

  @Override
  public void publish(int rank, Address address) {
    // The others have the card.
  }

  @Override
  public Optional<Address> find(int rank) {
    return Optional.ofNullable(sites.cards().get(rank).address());
  }

  @Override
  public List<String> names() {
    return sites.names();
  }

  @Override
  public List<Long> cardHashes() {
    return sites.cards().stream().map(Card::hash).toList();
  }

  @Override
  public Reachability reachability() {
    return new Reachability(
        IntStream.range(0, size())
            .filter(rank -> find(rank).isEmpty())
            .boxed()
            .collect(Collectors.toSet()));
  }
}
