package org.chocosgd.worker.model.onednn;

import java.nio.FloatBuffer;
import org.bytedeco.javacpp.BytePointer;
import org.bytedeco.javacpp.FloatPointer;
import org.bytedeco.javacpp.Pointer;
import org.chocosgd.common.RunFailedException;

/** One block of native memory. Nothing in it outlives a pass, so all programs share it. */
final class Arena implements AutoCloseable {
  /** A cache line, and the width of an AVX-512 register. */
  static final int ALIGNMENT = 64;

  private final Pointer block;
  private final long bytes;

  Arena(long bytes) {
    this.bytes = bytes;
    block = Pointer.calloc(bytes + ALIGNMENT, 1);
    if (block == null || block.isNull()) {
      throw new RunFailedException(
          "cannot allocate %d MB for a batch; free some memory, or train with a smaller --batch-size in a new run"
              .formatted(bytes >> 20));
    }
    HugePages.request(block.address(), bytes);
  }

  long bytes() {
    return bytes;
  }

  Pointer at(long offset) {
    return new BytePointer(block).position(start() + offset);
  }

  FloatBuffer floats(long offset, long length) {
    return new Stretch(block.address() + start() + offset, length / Float.BYTES).asBuffer();
  }

  /** Starts at an address of its own: JavaCPP gives an empty buffer for a position past 2 GiB. */
  private static final class Stretch extends FloatPointer {
    Stretch(long first, long floats) {
      address = first;
      limit = floats;
      capacity = floats;
    }
  }

  private long start() {
    return -block.address() & (ALIGNMENT - 1);
  }

  @Override
  public void close() {
    Pointer.free(block);
  }
}
