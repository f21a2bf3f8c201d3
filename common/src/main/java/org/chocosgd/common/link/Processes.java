package org.chocosgd.common.link;

import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;

/** What is known of the process behind each rank. The monitor of {@link Links} guards it. */
final class Processes {
  private final Map<Integer, Long> byRank = new HashMap<>();

  /** The processes that get no further connection, each with the reason. */
  private final Map<Long, String> banned = new HashMap<>();

  /** The ranks whose goodbye or abort has come, and has ended this worker's run too. */
  private final BitSet departed = new BitSet();

  private boolean metAnyone;

  void onMet(int rank, long process) {
    metAnyone = true;
    byRank.put(rank, process);
  }

  boolean hasMetAnyone() {
    return metAnyone;
  }

  boolean isRestart(int rank, long process) {
    return byRank.getOrDefault(rank, process) != process;
  }

  void forget(Predicate<Integer> ranks) {
    byRank.keySet().removeIf(ranks);
  }

  void ban(int rank, String why) {
    banned.put(byRank.getOrDefault(rank, 0L), why);
  }

  Optional<String> whyBanned(long process) {
    return Optional.ofNullable(banned.get(process));
  }

  void setDeparted(int rank, boolean value) {
    departed.set(rank, value);
  }

  boolean hasDeparted(int rank) {
    return departed.get(rank);
  }
}
