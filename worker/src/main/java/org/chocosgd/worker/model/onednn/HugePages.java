package org.chocosgd.worker.model.onednn;

import com.sun.jna.Platform;

/** Linux's transparent huge pages, which save most of a convolution's misses in the TLB. */
final class HugePages {
  private static final long BYTES = 2 << 20;
  private static final int MADV_HUGEPAGE = 14;

  private HugePages() {}

  /** Asks for them wherever a whole one fits into the block. A refusal only costs speed. */
  static void request(long address, long bytes) {
    long start = (address + BYTES - 1) & -BYTES;
    long end = (address + bytes) & -BYTES;
    if (start < end && Platform.isLinux()) {
      NativeSymbols.find("madvise").invokeInt(new Object[] {start, end - start, MADV_HUGEPAGE});
    }
  }
}
