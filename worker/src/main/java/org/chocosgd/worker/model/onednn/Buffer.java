package org.chocosgd.worker.model.onednn;

import java.nio.FloatBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A stretch of the arena, which is reserved only from the first step that uses it to the last. */
final class Buffer {
  /** Sizes are often powers of two. Back to back, such buffers would share their cache sets. */
  private static final int STAGGER = 17 * Arena.ALIGNMENT;

  private final long bytes;
  private int firstStep = Integer.MAX_VALUE;
  private int lastStep = -1;
  private long offset;
  private @Nullable Buffer overwritable;
  private @Nullable Buffer host;
  private @Nullable FloatBuffer floats;

  Buffer(long bytes) {
    this.bytes = (bytes + Arena.ALIGNMENT - 1) / Arena.ALIGNMENT * Arena.ALIGNMENT + STAGGER;
  }

  /**
   * Gives each buffer, largest first, the lowest offset that is free throughout its life.
   *
   * @param buffers in the order of their first use
   * @return the bytes that they need together
   */
  static long pack(List<Buffer> buffers) {
    List<Buffer> largestFirst = new ArrayList<>();
    for (Buffer buffer : buffers) {
      if (!buffer.moveIntoInput()) {
        largestFirst.add(buffer);
      }
    }
    largestFirst.sort(Comparator.comparingLong(buffer -> -buffer.bytes));
    List<Buffer> byOffset = new ArrayList<>();
    long total = 0;
    for (Buffer buffer : largestFirst) {
      long free = 0;
      for (Buffer other : byOffset) {
        if (other.firstStep <= buffer.lastStep && buffer.firstStep <= other.lastStep) {
          if (free + buffer.bytes <= other.offset) {
            break;
          }
          free = Math.max(free, other.offset + other.bytes);
        }
      }
      buffer.offset = free;
      int place = byOffset.size();
      while (place > 0 && byOffset.get(place - 1).offset > free) {
        place--;
      }
      byOffset.add(place, buffer);
      total = Math.max(total, free + buffer.bytes);
    }
    return total;
  }

  /** Says that the step which writes this buffer can work in place on that input. */
  void mayOverwrite(Buffer input) {
    overwritable = input;
  }

  /** Takes over the input's memory if no later step reads it. That memory is in the cache. */
  private boolean moveIntoInput() {
    if (overwritable == null || overwritable.lastStep != firstStep || overwritable.bytes != bytes) {
      return false;
    }
    host = overwritable.host == null ? overwritable : overwritable.host;
    host.useAt(lastStep);
    return true;
  }

  void useAt(int step) {
    firstStep = Math.min(firstStep, step);
    lastStep = Math.max(lastStep, step);
  }

  /** Keeps what was written before a loop, and is read in it, until the loop's last step. */
  void outlast(int loopStart, int loopEnd) {
    if (firstStep < loopStart && lastStep >= loopStart) {
      useAt(loopEnd);
    }
  }

  long offset() {
    return host == null ? offset : host.offset;
  }

  /** Lets Java read and write the buffer at its place in the arena. */
  void expose(Arena arena) {
    floats = arena.floats(offset(), bytes);
  }

  FloatBuffer floats() {
    return Objects.requireNonNull(floats);
  }
}
