package org.chocosgd.launcher;

import com.google.protobuf.ByteString;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.proto.Frame;

/** Passes plain connections on to a port on loopback, and keeps the messages that go there. */
final class RecordingRelay implements AutoCloseable {
  private final ServerSocket server = new ServerSocket(0, 8, InetAddress.getLoopbackAddress());
  private final Queue<ByteString> payloads = new ConcurrentLinkedQueue<>();
  private final ExecutorService threads =
      Executors.newCachedThreadPool(DaemonThreads.named("relay"));

  RecordingRelay(int target) throws IOException {
    start(
        () -> {
          while (true) {
            Socket near = server.accept();
            start(() -> serve(near, target));
          }
        });
  }

  int port() {
    return server.getLocalPort();
  }

  List<ByteString> payloads() {
    return List.copyOf(payloads);
  }

  private void serve(Socket near, int target) throws IOException {
    try (near;
        Socket far = new Socket(InetAddress.getLoopbackAddress(), target)) {
      near.setTcpNoDelay(true);
      far.setTcpNoDelay(true);
      start(
          () -> {
            try (near) {
              far.getInputStream().transferTo(near.getOutputStream());
            }
          });
      for (Frame frame = Frame.parseDelimitedFrom(near.getInputStream());
          frame != null;
          frame = Frame.parseDelimitedFrom(near.getInputStream())) {
        if (frame.hasChunk()) {
          payloads.add(frame.getChunk().getPayload());
        }
        frame.writeDelimitedTo(far.getOutputStream());
      }
    }
  }

  private interface Work {
    void run() throws IOException;
  }

  private void start(Work work) {
    threads.execute(
        () -> {
          try {
            work.run();
          } catch (IOException closed) {
            // That is how each of these threads ends.
          }
        });
  }

  @Override
  public void close() throws IOException {
    server.close();
  }
}
