package org.chocosgd.worker.simulation;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import org.chocosgd.common.checkpoint.Store;
import org.chocosgd.common.pool.SumLedger;

/** One worker's checkpoints and masked sums, in memory. They outlast its processes. */
final class SimulatedDisk {
  private final NavigableMap<Long, byte[]> files = new TreeMap<>();
  private final Set<Long> damaged = new HashSet<>();
  final SumLedger sums = SumLedger.inMemory();
  private boolean unsaved;
  private boolean everWritten;
  private boolean full;

  void setFull(boolean now) {
    full = now;
  }

  boolean wasEverWritten() {
    return everWritten;
  }

  /** 0 if there is none. */
  long newestIntact() {
    return files.descendingKeySet().stream()
        .filter(s -> !damaged.contains(s))
        .findFirst()
        .orElse(0L);
  }

  /** Cuts the newest file short, changes a byte of it, deletes it, or loses the whole disk. */
  void damage(Random random) {
    Map.Entry<Long, byte[]> newest = files.lastEntry();
    if (newest == null || damaged.contains(newest.getKey())) {
      return;
    }
    byte[] bytes = newest.getValue();
    int at = random.nextInt(bytes.length);
    switch (random.nextInt(4)) {
      case 0 -> files.put(newest.getKey(), Arrays.copyOf(bytes, at));
      case 1 -> bytes[at] ^= 0x10;
      case 2 -> files.remove(newest.getKey());
      default -> files.clear();
    }
    damaged.add(newest.getKey());
  }

  /**
   * The disk as one process sees it. A write takes time, in which the process may be killed.
   *
   * @param onAttempt is called when a write begins
   */
  Store mount(Scheduler.Task task, long writeNanos, Runnable onAttempt) {
    return new Store() {
      @Override
      public List<Long> steps() {
        return List.copyOf(files.keySet());
      }

      @Override
      public long size(long step) {
        return files.get(step).length;
      }

      @Override
      public InputStream read(long step) {
        return new ByteArrayInputStream(files.get(step));
      }

      @Override
      public void write(long step, Content content) throws IOException {
        onAttempt.run();
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        content.writeTo(bytes);
        task.sleep(writeNanos);
        if (full) {
          throw new IOException("No space left on device");
        }
        files.put(step, bytes.toByteArray());
        damaged.remove(step);
        everWritten = true;
      }

      @Override
      public void delete(long step) {
        if (!task.isDead()) {
          files.remove(step);
        }
      }

      @Override
      public boolean isUnsaved() {
        return unsaved && !everWritten;
      }

      @Override
      public void markUnsaved(boolean now) {
        if (!task.isDead()) {
          unsaved = now;
          everWritten &= !now;
        }
      }

      @Override
      public String describe(long step) {
        return "step " + step;
      }
    };
  }
}
