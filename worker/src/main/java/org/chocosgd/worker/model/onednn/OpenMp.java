package org.chocosgd.worker.model.onednn;

import com.sun.jna.Function;

/** The OpenMP runtime that oneDNN brought. oneDNN has no call of its own to size its pool. */
final class OpenMp {
  /** Until a team is larger, nothing needs a call, which spares most workers the start of JNA. */
  private static volatile boolean allAlone = "1".equals(System.getenv("OMP_NUM_THREADS"));

  private static final class Calls {
    static final Function SET_LIMIT = NativeSymbols.find("omp_set_num_threads");
    static final Function SET_DYNAMIC = NativeSymbols.find("omp_set_dynamic");
  }

  private OpenMp() {}

  /**
   * As many of these threads as the environment allows. oneDNN's kernels wait at their barriers for
   * every thread that they asked for, so they must never ask for more.
   */
  static int allowed(int threads) {
    return threads == 1 || ask("omp_get_max_active_levels") < 1
        ? 1
        : Math.min(threads, ask("omp_get_thread_limit"));
  }

  /** Gives the calling thread teams of exactly this size, however busy the machine is. */
  static void limitThreads(int threads) {
    if (threads > 1) {
      allAlone = false;
      Calls.SET_DYNAMIC.invokeVoid(new Object[] {0});
    }
    if (!allAlone) {
      Calls.SET_LIMIT.invokeVoid(new Object[] {threads});
    }
  }

  static int threadLimit() {
    return ask("omp_get_max_threads");
  }

  private static int ask(String function) {
    return NativeSymbols.find(function).invokeInt(new Object[0]);
  }
}
