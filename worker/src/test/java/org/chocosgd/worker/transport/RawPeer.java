package org.chocosgd.worker.transport;

import com.google.protobuf.ByteString;
import java.io.IOException;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.Map;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.link.Handshake;
import org.chocosgd.proto.Frame;
import org.chocosgd.proto.Hello;
import org.chocosgd.worker.keys.UserSecret;

/** The other end of a link, spoken with nothing but a socket and protobuf's generated classes. */
final class RawPeer implements AutoCloseable {
  private final Socket socket;

  RawPeer(Address address) throws IOException {
    socket = new Socket(address.host(), address.port());
  }

  /** Answers worker 0's challenge as worker 1 of the run "run". */
  RawPeer proving(UserSecret secret) throws IOException {
    send(
        Frame.newBuilder()
            .setHello(
                new Handshake(1, "run", Map.of())
                    .hello()
                    .setChallenge(ByteString.copyFrom(new byte[] {7})))
            .build());
    String challenge =
        HexFormat.of()
            .formatHex(next(Frame.KindCase.HELLO).getHello().getChallenge().toByteArray());
    byte[] proof =
        secret.prove(
            ("caller\n1 07 72756e\n0 " + challenge + " 72756e").getBytes(StandardCharsets.UTF_8));
    send(
        Frame.newBuilder()
            .setHello(Hello.newBuilder().setProof(ByteString.copyFrom(proof)))
            .build());
    return this;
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
