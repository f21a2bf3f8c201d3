package org.chocosgd.worker.transport;

import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.WireFormat;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.proto.Chunk;
import org.chocosgd.proto.Frame;

/**
 * Writes the frames of wire.proto. A chunk is written field by field, because the generated classes
 * would make garbage in proportion to the model at each step.
 */
final class Frames {

  static final int HELLO = tag(Frame.HELLO_FIELD_NUMBER, WireFormat.WIRETYPE_LENGTH_DELIMITED);
  static final int CHUNK = tag(Frame.CHUNK_FIELD_NUMBER, WireFormat.WIRETYPE_LENGTH_DELIMITED);
  static final int CONSUMED = tag(Chunk.CONSUMED_FIELD_NUMBER, WireFormat.WIRETYPE_VARINT);
  static final int LENGTH = tag(Chunk.MESSAGE_LENGTH_FIELD_NUMBER, WireFormat.WIRETYPE_VARINT);
  static final int PAYLOAD = tag(Chunk.PAYLOAD_FIELD_NUMBER, WireFormat.WIRETYPE_LENGTH_DELIMITED);

  private Frames() {}

  static ByteBuf control(ByteBufAllocator allocator, Frame frame) {
    byte[] bytes = frame.toByteArray();
    ByteBuf out = allocator.ioBuffer(size(bytes.length) + bytes.length);
    writeVarint(out, bytes.length);
    return out.writeBytes(bytes);
  }

  static ByteBuf chunk(
      ByteBufAllocator allocator, long consumed, Message message, int from, int count) {
    int chunkSize = 3 + size(consumed) + size(message.length()) + size(count) + count;
    int frameSize = 1 + size(chunkSize) + chunkSize;
    ByteBuf out = allocator.ioBuffer(size(frameSize) + frameSize);
    writeVarint(out, frameSize);
    writeVarint(out.writeByte(CHUNK), chunkSize);
    writeVarint(out.writeByte(CONSUMED), consumed);
    writeVarint(out.writeByte(LENGTH), message.length());
    writeVarint(out.writeByte(PAYLOAD), count);
    return out.writeBytes(message.bytes(), from, count);
  }

  private static void writeVarint(ByteBuf out, long value) {
    for (; value >= 0x80; value >>>= 7) {
      out.writeByte((int) value | 0x80);
    }
    out.writeByte((int) value);
  }

  private static int size(long value) {
    return CodedOutputStream.computeUInt64SizeNoTag(value);
  }

  private static int tag(int field, int wireType) {
    return field << 3 | wireType;
  }
}
