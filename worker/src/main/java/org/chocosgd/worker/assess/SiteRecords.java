package org.chocosgd.worker.assess;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.Bytes;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.worker.output.JsonFiles;

/** Tells all sites a record of each, as a line of JSON. */
final class SiteRecords {
  private SiteRecords() {}

  /**
   * All workers call it together. The list has this site's record, even if that stays here.
   *
   * @param isWhole checks one that has arrived
   */
  static <T> List<T> gather(
      Pool pool, Statistic kind, T own, boolean leaves, Class<T> type, Predicate<T> isWhole) {
    byte[] joined =
        pool.combine(
            kind,
            (leaves ? JsonFiles.toLine(own) + "\n" : "").getBytes(StandardCharsets.UTF_8),
            Bytes::join);
    List<T> records = new ArrayList<>(leaves ? List.of() : List.of(own));
    try {
      for (String line :
          new String(joined, StandardCharsets.UTF_8)
              .lines()
              .limit(Topologies.MAX_WORKERS)
              .toList()) {
        T other = JsonFiles.parse(line, type);
        if (other == null || !isWhole.test(other)) {
          throw new IOException("a part is missing");
        }
        records.add(other);
      }
    } catch (IOException e) {
      throw new RunFailedException("a neighbour sent malformed figures", e);
    }
    return records;
  }
}
