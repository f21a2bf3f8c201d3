package org.chocosgd.worker.data.table;

import java.lang.ref.Reference;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Sites;

/** For {@code scripts/bench csv}: prints the seconds to read a file, and the bytes then held. */
final class CsvBenchmark {
  private CsvBenchmark() {}

  public static void main(String[] arguments) {
    long before = liveBytes();
    long start = System.nanoTime();
    Dataset data = Sites.alone(Sites.config(arguments[0], null, 32, true));
    double seconds = (System.nanoTime() - start) / 1e9;
    try {
      System.out.println(seconds + " " + (liveBytes() - before));
    } finally {
      Reference.reachabilityFence(data);
    }
  }

  private static long liveBytes() {
    System.gc();
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }
}
