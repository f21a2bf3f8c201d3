package org.chocosgd.common.time;

import java.util.concurrent.TimeUnit;

/** Tells the time, and lets a thread wait for another. */
public interface Clock {
  Clock SYSTEM =
      new Clock() {
        @Override
        public long nanos() {
          return System.nanoTime();
        }

        @Override
        public void await(Object monitor, long nanos) throws InterruptedException {
          TimeUnit.NANOSECONDS.timedWait(monitor, nanos);
        }

        @Override
        public void signalAll(Object monitor) {
          monitor.notifyAll();
        }
      };

  /** Since some fixed moment. */
  long nanos();

  /** As {@link Object#wait}: the caller holds the monitor, and may be woken early. */
  void await(Object monitor, long nanos) throws InterruptedException;

  /** As {@link Object#notifyAll}. */
  void signalAll(Object monitor);
}
