package org.chocosgd.worker.data;

import java.io.IOException;
import java.io.InputStream;

/** Tells a meter of all bytes that are read or skipped. The meter ends the reading by throwing. */
final class MeteredStream extends InputStream {
  @FunctionalInterface
  interface Meter {
    void add(int bytes) throws IOException;
  }

  private final InputStream in;
  private final Meter meter;

  MeteredStream(InputStream in, Meter meter) {
    this.in = in;
    this.meter = meter;
  }

  @Override
  public int read() throws IOException {
    int next = in.read();
    meter.add(next < 0 ? 0 : 1);
    return next;
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    int count = in.read(into, offset, length);
    meter.add(Math.max(0, count));
    return count;
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
