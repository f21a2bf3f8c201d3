package org.chocosgd.common.time;

/** Tells the time in which a local model computes from all other time. Any thread may ask. */
public final class BusyClock {
  private long busyNanos;
  private long takenNanos;
  private long busySince;
  private boolean busy;

  public synchronized void begin() {
    busySince = System.nanoTime();
    busy = true;
  }

  public synchronized void end() {
    busyNanos += System.nanoTime() - busySince;
    busy = false;
  }

  public synchronized boolean isRunning() {
    return busy;
  }

  /** A time in nanoseconds that stands still while the model computes. */
  public synchronized long idleNanos() {
    return (busy ? busySince : System.nanoTime()) - busyNanos;
  }

  /** The computing time since the last call. */
  public synchronized long takeBusyNanos() {
    long nanos = busyNanos - takenNanos;
    takenNanos = busyNanos;
    return nanos;
  }
}
