package org.chocosgd.worker.data.source;

import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.worker.data.ClassSkew;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.partition.Partition;
import org.jspecify.annotations.Nullable;

/**
 * What the workers would agree on, found in one process.
 *
 * @param first the data of worker 0, or all of a data set that the workers would share
 * @param classSkew null for one worker, and for data without classes
 */
public record DataPreview(Dataset first, @Nullable Double classSkew) implements AutoCloseable {
  /** Closes all sites but the first. */
  static DataPreview of(List<Dataset> sites, @Nullable String partition, int workers, long seed) {
    List<long[]> counts = sites.stream().map(Dataset::classCounts).toList();
    sites.stream().skip(1).forEach(Dataset::close);
    if (workers == 1 || counts.get(0).length == 0) {
      return new DataPreview(sites.get(0), null);
    }
    if (sites.size() == 1 && partition != null && Partition.named(partition).needsClasses()) {
      counts = dealOut(counts.get(0), Partition.named(partition), workers, seed);
    }
    return new DataPreview(sites.get(0), ClassSkew.of(counts));
  }

  /** Each worker's share of a class does not depend on the order of the rows. */
  private static List<long[]> dealOut(long[] all, Partition partition, int workers, long seed) {
    int[] labels =
        IntStream.range(0, all.length)
            .flatMap(c -> IntStream.generate(() -> c).limit(all[c]))
            .toArray();
    int[] owners = partition.owners(labels, workers, seed);
    long[][] counts = new long[workers][all.length];
    for (int row = 0; row < labels.length; row++) {
      counts[owners[row]][labels[row]]++;
    }
    return List.of(counts);
  }

  @Override
  public void close() {
    first.close();
  }
}
