package org.chocosgd.worker.transport;

import java.io.IOException;
import java.net.Socket;
import org.chocosgd.common.link.Address;
import org.chocosgd.proto.Frame;

/** The other end of a link, spoken with nothing but a socket and protobuf's generated classes. */
final class RawPeer implements AutoCloseable {
  private final Socket socket;

  RawPeer(Address address) throws IOException {
    socket = new Socket(address.host(), address.port());
  }

  void send(Frame frame) throws IOException {
    frame.writeDelimitedTo(socket.getOutputStream());
  }

  void send(byte[] bytes) throws IOException {
    socket.getOutputStream().write(bytes);
  }

  /** The next frame of this kind, or null once the connection is closed. */
  Frame next(Frame.KindCase kind) {
    try {
      Frame frame;
      do {
        frame = Frame.parseDelimitedFrom(socket.getInputStream());
      } while (frame != null && frame.getKindCase() != kind);
      return frame;
    } catch (IOException reset) {
      return null;
    }
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
