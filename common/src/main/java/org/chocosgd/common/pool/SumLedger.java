package org.chocosgd.common.pool;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Remembers with which members this site has taken each masked sum, also from earlier processes.
 */
public interface SumLedger {
  Optional<List<Integer>> membersOf(String subject);

  /** Called before the first value of the sum leaves. */
  void enter(String subject, List<Integer> members);

  /** One that ends with this process. */
  static SumLedger inMemory() {
    Map<String, List<Integer>> entries = new HashMap<>();
    return new SumLedger() {
      @Override
      public Optional<List<Integer>> membersOf(String subject) {
        return Optional.ofNullable(entries.get(subject));
      }

      @Override
      public void enter(String subject, List<Integer> members) {
        entries.put(subject, members);
      }
    };
  }
}
