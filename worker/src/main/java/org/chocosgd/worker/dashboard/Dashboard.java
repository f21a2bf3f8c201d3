package org.chocosgd.worker.dashboard;

import java.util.List;
import java.util.Set;
import org.chocosgd.worker.metrics.MetricsLine;

/** Something that follows the workers' lines of metrics. One thread feeds it at a time. */
public interface Dashboard extends AutoCloseable {
  void accept(int rank, MetricsLine line);

  /** Comes after each batch of lines, with the workers that the run is now without. */
  default void refresh(Set<Integer> lost) {}

  @Override
  void close();

  static Dashboard all(List<Dashboard> each) {
    return new Dashboard() {
      @Override
      public void accept(int rank, MetricsLine line) {
        each.forEach(dashboard -> dashboard.accept(rank, line));
      }

      @Override
      public void refresh(Set<Integer> lost) {
        each.forEach(dashboard -> dashboard.refresh(lost));
      }

      @Override
      public void close() {
        each.forEach(Dashboard::close);
      }
    };
  }
}
