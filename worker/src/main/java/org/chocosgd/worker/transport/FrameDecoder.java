package org.chocosgd.worker.transport;

import com.google.protobuf.InvalidProtocolBufferException;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.handler.codec.CorruptedFrameException;
import java.util.List;
import org.chocosgd.common.link.Payload;
import org.chocosgd.common.link.Wire;
import org.chocosgd.proto.Frame;

/** Cuts a connection's bytes into frames. Each length is checked before anything is kept for it. */
final class FrameDecoder extends ByteToMessageDecoder {
  private static final int MAX_CHUNK_FRAME = Wire.MAX_PAYLOAD + 64;
  private static final int MAX_CONTROL_FRAME = 16 << 10;
  private static final long INCOMPLETE = -1;

  /** Takes the frames. */
  interface Listener {
    void onControl(Frame frame);

    void onChunk(long consumed, long messageLength, Payload payload);
  }

  /** The next {@code length} bytes of a buffer. */
  private record Slice(ByteBuf buffer, int length) implements Payload {
    @Override
    public void copyTo(byte[] target, int offset) {
      buffer.getBytes(buffer.readerIndex(), target, offset, length);
    }
  }

  private final Listener listener;
  private boolean first = true;
  private boolean broken;

  FrameDecoder(Listener listener) {
    this.listener = listener;
  }

  @Override
  protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> unused) {
    if (broken) {
      in.skipBytes(in.readableBytes());
      return;
    }
    broken = true;
    decodeFrame(in);
    broken = false;
  }

  private void decodeFrame(ByteBuf in) {
    int start = in.readerIndex();
    long length = readVarint(in, in.writerIndex());
    if (length == 0 || length > MAX_CHUNK_FRAME) {
      throw new CorruptedFrameException("a frame of " + length + " bytes");
    }
    if (length != INCOMPLETE && in.isReadable()) {
      int tag = in.getUnsignedByte(in.readerIndex());
      // Text such as an HTTP request is refused here, without waiting for more of it.
      if ((first && tag != Frames.HELLO) || (tag != Frames.CHUNK && length > MAX_CONTROL_FRAME)) {
        throw new CorruptedFrameException("bytes that are not choco's protocol");
      }
    }
    if (length == INCOMPLETE || in.readableBytes() < length) {
      in.readerIndex(start);
      return;
    }
    first = false;
    int end = in.readerIndex() + (int) length;
    if (in.getUnsignedByte(in.readerIndex()) == Frames.CHUNK) {
      readChunk(in.skipBytes(1), end);
    } else {
      try {
        listener.onControl(
            Frame.parseFrom(ByteBufUtil.getBytes(in, in.readerIndex(), (int) length)));
      } catch (InvalidProtocolBufferException e) {
        throw new CorruptedFrameException("a frame that is not valid protobuf", e);
      }
    }
    in.readerIndex(end);
  }

  /** The fields come in the order of their numbers, and one that is zero may be left out. */
  private void readChunk(ByteBuf in, int end) {
    long size = readVarint(in, end);
    boolean fillsFrame = size == end - in.readerIndex();
    long consumed = readField(in, end, Frames.CONSUMED);
    long messageLength = readField(in, end, Frames.LENGTH);
    long count = readField(in, end, Frames.PAYLOAD);
    if (!fillsFrame || consumed < 0 || messageLength < 0 || count != end - in.readerIndex()) {
      throw new CorruptedFrameException("a malformed chunk");
    }
    listener.onChunk(consumed, messageLength, new Slice(in, (int) count));
  }

  private static long readField(ByteBuf in, int end, int tag) {
    boolean present = in.readerIndex() < end && in.getUnsignedByte(in.readerIndex()) == tag;
    return present ? readVarint(in.skipBytes(1), end) : 0;
  }

  private static long readVarint(ByteBuf in, int end) {
    long value = 0;
    for (int shift = 0; shift < 63; shift += 7) {
      if (in.readerIndex() >= end) {
        return INCOMPLETE;
      }
      byte next = in.readByte();
      value |= (long) (next & 0x7F) << shift;
      if (next >= 0) {
        return value;
      }
    }
    throw new CorruptedFrameException("a number of more than 63 bits");
  }
}
