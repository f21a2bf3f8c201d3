package org.chocosgd.launcher.agent;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import org.chocosgd.launcher.agent.AgentMessage.Kind;
import org.chocosgd.worker.output.JsonFiles;

/** Messages over a session's standard streams. One thread receives; any may send. */
public final class AgentChannel {
  /** The line after which a host's output is ours. A login script may print anything before. */
  public static final String GREETING = "choco answers";

  private static final int MAX_BYTES = 1 << 20;
  private static final int MAX_TEXT = 8000;

  private final DataInputStream in;
  private final DataOutputStream out;

  public AgentChannel(InputStream in, OutputStream out) {
    this.in = new DataInputStream(in);
    this.out = new DataOutputStream(new BufferedOutputStream(out));
  }

  /**
   * Waits for the next message.
   *
   * @throws IOException also when the other end has closed the session
   */
  public AgentMessage receive() throws IOException {
    String name = in.readUTF();
    Optional<Kind> kind = Stream.of(Kind.values()).filter(k -> k.name().equals(name)).findFirst();
    String text = in.readUTF();
    long number = in.readLong();
    int length = in.readInt();
    if (kind.isEmpty() || length < 0 || length > MAX_BYTES) {
      throw new IOException("the session's output is garbled");
    }
    byte[] bytes = new byte[length];
    in.readFully(bytes);
    return new AgentMessage(kind.get(), text, number, ByteBuffer.wrap(bytes));
  }

  public synchronized void send(AgentMessage message) throws IOException {
    byte[] bytes = new byte[message.bytes().remaining()];
    message.bytes().duplicate().get(bytes);
    out.writeUTF(message.kind().name());
    out.writeUTF(message.text().substring(0, Math.min(message.text().length(), MAX_TEXT)));
    out.writeLong(message.number());
    out.writeInt(bytes.length);
    out.write(bytes);
    out.flush();
  }

  public void send(AgentRequest request) throws IOException {
    send(new AgentMessage(Kind.REQUEST, "", 0, UTF_8.encode(JsonFiles.toLine(request))));
  }

  AgentRequest receiveRequest() throws IOException {
    return JsonFiles.parse(UTF_8.decode(receive().bytes()).toString(), AgentRequest.class);
  }

  /** Sends a file that the other end shall see whole or not at all. */
  public void sendWhole(String name, Path file) throws IOException {
    try (InputStream content = Files.newInputStream(file)) {
      sendWhole(name, content);
    }
  }

  public void sendWhole(String name, InputStream content) throws IOException {
    sendRest(Kind.PIECE, name, content, 0);
    send(AgentMessage.of(Kind.WHOLE, name, 0));
  }

  /** Returns the offset after the last byte sent. */
  long sendRest(Kind kind, String name, InputStream content, long from) throws IOException {
    long offset = from;
    byte[] piece = content.readNBytes(MAX_BYTES);
    while (piece.length > 0) {
      send(new AgentMessage(kind, name, offset, ByteBuffer.wrap(piece)));
      offset += piece.length;
      piece = content.readNBytes(MAX_BYTES);
    }
    return offset;
  }
}
