package org.chocosgd.worker.transport;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Directory;
import org.jspecify.annotations.Nullable;

/**
 * Workers on several machines leave their addresses in a folder. A machine cannot know which of its
 * addresses the others can reach, and its name may stand for 127.0.1.1. So it lists those of all
 * its interfaces, and a peer tries them in turn.
 */
public final class SharedFolder implements Directory {
  private final Rendezvous files;
  private final @Nullable Address bind;
  private final Interfaces own;
  private final Map<Integer, Integer> misses = new ConcurrentHashMap<>();

  /**
   * @param bind the one address to listen on and to publish; null for all
   */
  public SharedFolder(Path folder, int size, @Nullable Address bind) {
    this(folder, size, bind, Interfaces.ofThisMachine());
  }

  SharedFolder(Path folder, int size, @Nullable Address bind, Interfaces own) {
    this.files = new Rendezvous(folder, size);
    this.bind = bind;
    this.own = own;
  }

  @Override
  public int size() {
    return files.size();
  }

  /** It is not known before they publish, so this errs on the side of fewer threads. */
  @Override
  public int workersBeside(int rank) {
    return size();
  }

  @Override
  public Address listenAddress(int rank) {
    return bind != null ? bind : new Address(Address.EVERYWHERE, 0);
  }

  @Override
  public boolean isFixed() {
    return false;
  }

  @Override
  public void publish(int rank, Address address) {
    files.publish(
        rank,
        address.isEverywhere()
            ? own.hosts().stream().map(host -> new Address(host, address.port())).toList()
            : List.of(address));
  }

  @Override
  public Optional<Address> find(int rank) {
    List<Address> listed = own.likeliestFirst(files.findAll(rank));
    return listed.isEmpty()
        ? Optional.empty()
        : Optional.of(listed.get(Math.floorMod(misses.getOrDefault(rank, 0), listed.size())));
  }

  @Override
  public void missed(int rank) {
    misses.merge(rank, 1, Integer::sum);
  }
}
