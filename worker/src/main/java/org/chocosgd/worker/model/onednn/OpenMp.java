package org.chocosgd.worker.model.onednn;

import com.sun.jna.Function;

/** The OpenMP runtime that oneDNN brought. oneDNN has no call of its own to size its pool. */
final class OpenMp {
  private static final Function SET_LIMIT = NativeSymbols.find("omp_set_num_threads");
  private static final Function GET_LIMIT = NativeSymbols.find("omp_get_max_threads");

  private OpenMp() {}

  /** The limit belongs to the calling thread. */
  static void limitThreads(int threads) {
    SET_LIMIT.invokeVoid(new Object[] {threads});
  }

  static int threadLimit() {
    return GET_LIMIT.invokeInt(new Object[0]);
  }
}
