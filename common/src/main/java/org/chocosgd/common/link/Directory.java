package org.chocosgd.common.link;

import java.util.List;
import java.util.Optional;
import org.chocosgd.common.topology.Reachability;

/** How workers find each other. */
public interface Directory {
  /** The number of workers. */
  int size();

  /** How many workers share this one's machine, counting itself. */
  int workersBeside(int rank);

  /** Where this worker should listen. Port 0 leaves the choice to the system. */
  Address listenAddress(int rank);

  /**
   * Whether addresses are given in advance. One that was published may be left from an older run.
   */
  boolean isFixed();

  /** Tells the others where this worker listens. */
  void publish(int rank, Address address);

  /** Where to dial a worker, once that is known. */
  Optional<Address> find(int rank);

  /** The sites' names in rank order; empty where workers have only ranks. */
  default List<String> names() {
    return List.of();
  }

  /** A hash of each site's card, in rank order; empty where workers have only ranks. */
  default List<Long> cardHashes() {
    return List.of();
  }

  default Reachability reachability() {
    return Reachability.ALL;
  }

  /** Says that the address last found led to no link, in case the worker has another. */
  default void missed(int rank) {}
}
