package org.chocosgd.common.pool;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/** Remembers with which members this site has taken each masked sum, also in earlier processes. */
public final class SumLedger {
  private final Map<String, List<Integer>> sums;
  private final Consumer<Map<String, List<Integer>>> store;

  /**
   * @param earlier the members by the subject
   * @param store is given all entries whenever there is a new one
   */
  public SumLedger(Map<String, List<Integer>> earlier, Consumer<Map<String, List<Integer>>> store) {
    sums = new LinkedHashMap<>(earlier);
    this.store = store;
  }

  /** One that ends with this process. */
  public static SumLedger inMemory() {
    return new SumLedger(Map.of(), all -> {});
  }

  public Optional<List<Integer>> membersOf(String subject) {
    return Optional.ofNullable(sums.get(subject));
  }

  /** How many sums were taken with other members than these. */
  public long countApartFrom(List<Integer> members) {
    return sums.values().stream().filter(others -> !others.equals(members)).count();
  }

  /** Call it before the first value of the sum leaves. */
  public void enter(String subject, List<Integer> members) {
    if (!members.equals(sums.put(subject, members))) {
      store.accept(sums);
    }
  }
}
