package org.chocosgd.worker.transport;

import com.google.protobuf.ByteString;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.CorruptedFrameException;
import io.netty.handler.codec.DecoderException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.chocosgd.common.link.Handshake;
import org.chocosgd.common.link.Inbox;
import org.chocosgd.common.link.Payload;
import org.chocosgd.common.link.ProtocolViolationException;
import org.chocosgd.proto.Abort;
import org.chocosgd.proto.Ack;
import org.chocosgd.proto.Announcement;
import org.chocosgd.proto.Chunk;
import org.chocosgd.proto.Frame;
import org.chocosgd.proto.Goodbye;
import org.chocosgd.proto.Notice;
import org.chocosgd.proto.Roster;
import org.chocosgd.worker.fuzz.FuzzTarget;

/** The frame decoder with an inbox behind it. How TCP cuts the bytes must make no difference. */
public final class FrameTarget implements FuzzTarget {
  private static final String REFUSED = "refused";

  @Override
  public List<byte[]> seeds() {
    Frame.Builder hello =
        Frame.newBuilder()
            .setHello(new Handshake(1, "run", Map.of("--lr", "0.1")).hello().setProcess(1));
    return List.of(
        bytes(hello),
        bytes(hello, chunk(0, 0), chunk(200, 150), chunk(200, 50), chunk(1, 1)),
        bytes(
            hello,
            Frame.newBuilder().setRoster(Roster.newBuilder().putCounters(2, 1)),
            Frame.newBuilder().setAck(Ack.newBuilder().setConsumed(300)),
            Frame.newBuilder().setNotice(Notice.newBuilder().setStep(9)),
            Frame.newBuilder().setAbort(Abort.newBuilder().setReason("why")),
            Frame.newBuilder().setAnnouncement(Announcement.newBuilder().setAddress("host:1")),
            Frame.newBuilder().setGoodbye(Goodbye.newBuilder().setResult("hash"))));
  }

  @Override
  public boolean accepts(byte[] input) {
    List<Object> whole = decode(input, input.length);
    if (!whole.equals(decode(input, 1 + input.length % 7))) {
      throw new AssertionError("the frames depend on how the bytes were cut");
    }
    return !whole.contains(REFUSED);
  }

  private static List<Object> decode(byte[] input, int piece) {
    List<Object> seen = new ArrayList<>();
    Inbox inbox = new Inbox();
    EmbeddedChannel channel =
        new EmbeddedChannel(
            new FrameDecoder(
                new FrameDecoder.Listener() {
                  @Override
                  public void onControl(Frame frame) {
                    seen.add(frame);
                  }

                  @Override
                  public void onChunk(long consumed, long length, Payload payload) {
                    if (inbox.append(length, 1 << 30, payload)) {
                      seen.add(ByteString.copyFrom(inbox.take().toByteArray()));
                    }
                  }
                }));
    try {
      for (int from = 0; from < input.length; from += piece) {
        channel.writeInbound(
            Unpooled.copiedBuffer(input, from, Math.min(piece, input.length - from)));
      }
    } catch (DecoderException refused) {
      if (!(refused instanceof CorruptedFrameException
          || refused.getCause() instanceof ProtocolViolationException)) {
        throw refused;
      }
      seen.add(REFUSED);
    }
    channel.finishAndReleaseAll();
    return seen;
  }

  private static Frame.Builder chunk(int messageLength, int count) {
    return Frame.newBuilder()
        .setChunk(
            Chunk.newBuilder()
                .setConsumed(1)
                .setMessageLength(messageLength)
                .setPayload(ByteString.copyFrom(new byte[count])));
  }

  private static byte[] bytes(Frame.Builder... frames) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try {
      for (Frame.Builder frame : frames) {
        frame.build().writeDelimitedTo(out);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return out.toByteArray();
  }
}
