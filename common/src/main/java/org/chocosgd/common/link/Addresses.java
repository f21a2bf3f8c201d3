package org.chocosgd.common.link;

import java.util.Collection;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentSkipListMap;
import org.chocosgd.common.membership.ElasticGraph;
import org.chocosgd.proto.Announcement;

/** Where the workers listen: as the directory says, or else as an optional worker has announced. */
final class Addresses {
  private final Directory directory;
  private final ElasticGraph graphs;
  private final Map<Integer, Announcement> announced = new ConcurrentSkipListMap<>();

  Addresses(Directory directory, ElasticGraph graphs) {
    this.directory = directory;
    this.graphs = graphs;
  }

  /** It may block, as the directory may be a shared folder. */
  Optional<Address> find(int rank) {
    return directory
        .find(rank)
        .or(
            () ->
                Optional.ofNullable(announced.get(rank))
                    .flatMap(a -> Address.parse(a.getAddress())));
  }

  /** Whether this worker's address was given in advance, so that no other may answer there. */
  boolean isFixed(int rank) {
    return directory.isFixed() && rank < graphs.listed();
  }

  /**
   * Takes in an announcement, and returns it in the form to pass on if it is news.
   *
   * @param from where the worker's own connection comes from, if it told of itself
   */
  Optional<Announcement> learn(Announcement news, Optional<Address> from) {
    int rank = news.getRank();
    Optional<Address> given = Address.parse(news.getAddress());
    if (rank < graphs.listed() || rank >= graphs.maxWorkers() || given.isEmpty()) {
      throw new ProtocolViolationException("an announcement that is out of range");
    }
    Announcement known = announced.get(rank);
    if (known != null && known.getStarted() >= news.getStarted()) {
      return Optional.empty();
    }
    Address address =
        from.filter(unused -> given.get().isEverywhere())
            .map(source -> new Address(source.host(), given.get().port()))
            .orElse(given.get());
    // Built anew, or unknown fields would be kept and passed on with it.
    Announcement kept =
        Announcement.newBuilder()
            .setRank(rank)
            .setAddress(address.toString())
            .setStarted(news.getStarted())
            .build();
    announced.put(rank, kept);
    return Optional.of(kept);
  }

  Collection<Announcement> announcements() {
    return announced.values();
  }
}
