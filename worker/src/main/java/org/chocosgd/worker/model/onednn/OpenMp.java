package org.chocosgd.worker.model.onednn;

import com.sun.jna.Function;

/** The OpenMP runtime that oneDNN brought. oneDNN has no call of its own to size its pool. */
final class OpenMp {
  private static final Function SET_LIMIT = NativeSymbols.find("omp_set_num_threads");
  private static final Function GET_LIMIT = NativeSymbols.find("omp_get_max_threads");
  private static final Function SET_DYNAMIC = NativeSymbols.find("omp_set_dynamic");

  private OpenMp() {}

  /**
   * The largest team that the environment allows. oneDNN's kernels wait at their barriers for every
   * thread that they asked for, so they must never ask for more.
   */
  static int largestTeam() {
    return ask("omp_get_max_active_levels") < 1 ? 1 : ask("omp_get_thread_limit");
  }

  /** Gives the calling thread teams of exactly this size, however busy the machine is. */
  static void limitThreads(int threads) {
    SET_LIMIT.invokeVoid(new Object[] {threads});
    if (threads > 1) {
      SET_DYNAMIC.invokeVoid(new Object[] {0});
    }
  }

  static int threadLimit() {
    return GET_LIMIT.invokeInt(new Object[0]);
  }

  private static int ask(String function) {
    return NativeSymbols.find(function).invokeInt(new Object[0]);
  }
}
