package org.chocosgd.worker.transport;

import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.chocosgd.common.link.Address;

/** Passes connections on to an address, and resets each after a seeded number of bytes. */
final class CuttingRelay implements AutoCloseable {
  private final ServerSocket server = new ServerSocket(0, 8, InetAddress.getLoopbackAddress());
  private final AtomicBoolean ignoreNext = new AtomicBoolean();
  private final AtomicInteger cuts = new AtomicInteger();

  CuttingRelay(Address target, int mostBytes) throws IOException {
    Random random = new Random(1);
    start(
        () -> {
          while (true) {
            Socket near = server.accept();
            if (ignoreNext.getAndSet(false)) {
              start(() -> drain(near));
              continue;
            }
            int outward = random.nextInt(mostBytes);
            int back = random.nextInt(mostBytes);
            // Apart from this thread, which must outlive whatever happens to one connection.
            start(() -> serve(near, target, outward, back));
          }
        });
  }

  private void serve(Socket near, Address target, int outward, int back) throws IOException {
    try (near;
        Socket far = new Socket(target.host(), target.port())) {
      for (Socket end : List.of(near, far)) {
        end.setSoLinger(true, 0);
        end.setTcpNoDelay(true);
      }
      start(() -> copy(far, near, back));
      copy(near, far, outward);
    }
  }

  Address address() {
    return new Address("127.0.0.1", server.getLocalPort());
  }

  /** Leaves the next caller without an answer, as a reset that reaches only the other end does. */
  void ignoreNext() {
    ignoreNext.set(true);
  }

  private static void drain(Socket socket) throws IOException {
    try (socket) {
      socket.getInputStream().transferTo(OutputStream.nullOutputStream());
    }
  }

  int cuts() {
    return cuts.get();
  }

  private void copy(Socket from, Socket to, int allowance) throws IOException {
    try (from;
        to) {
      byte[] block = new byte[8192];
      for (int left = allowance; left > 0; ) {
        int count = from.getInputStream().read(block, 0, Math.min(block.length, left));
        if (count < 0) {
          return;
        }
        to.getOutputStream().write(block, 0, count);
        left -= count;
      }
      cuts.incrementAndGet();
    }
  }

  private interface Work {
    void run() throws IOException;
  }

  private static void start(Work work) {
    Thread thread =
        new Thread(
            () -> {
              try {
                work.run();
              } catch (IOException closed) {
                // That is how each of these threads ends.
              }
            });
    thread.setDaemon(true);
    thread.start();
  }

  @Override
  public void close() throws IOException {
    server.close();
  }
}
