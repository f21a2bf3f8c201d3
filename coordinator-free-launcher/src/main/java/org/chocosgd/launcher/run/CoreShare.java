package org.chocosgd.launcher.run;

import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Each worker's part of one machine's cores.
 *
 * @param oversubscribed whether the workers have more threads than the machine has cores
 */
public record CoreShare(int threads, boolean oversubscribed) {
  /** All get the same number, since the thread count decides the order of a gradient's sums. */
  public static CoreShare of(int cores, int workers, @Nullable Integer requestedThreads) {
    int threads = requestedThreads != null ? requestedThreads : Math.max(1, cores / workers);
    return new CoreShare(threads, (long) threads * workers > cores);
  }

  /** What torchrun tells a process, from which a script picks its GPU. */
  public static Map<String, String> placeOnMachine(int localRank, int localWorkers) {
    return Map.of(
        "LOCAL_RANK",
        Integer.toString(localRank),
        "LOCAL_WORLD_SIZE",
        Integer.toString(localWorkers));
  }

  /** The native thread pools size themselves from these as their libraries load. */
  public Map<String, String> environment() {
    Map<String, String> environment = new HashMap<>();
    environment.put("OMP_NUM_THREADS", Integer.toString(threads));
    environment.put("OPENBLAS_NUM_THREADS", Integer.toString(threads));
    if (oversubscribed) {
      // An idle thread that spins takes its core from the very worker that it waits for.
      environment.put("OMP_WAIT_POLICY", "PASSIVE");
      environment.put("OPENBLAS_THREAD_TIMEOUT", "4"); // The least: 2^4 cycles.
    }
    return environment;
  }
}
