package org.chocosgd.worker.model.archive;

import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.function.Consumer;

/** The bytes that {@code Nd4j.write} and DL4J's normalizer give a row of floats, without ND4J. */
final class Nd4jRowFormat {
  private static final int HEADER = 129;
  private static final int BLOCK = 1 << 15;
  private static final long FLOAT_TYPE = 1 << 13;

  private Nd4jRowFormat() {}

  /** What comes before the values of a row. */
  private static byte[] header(int length) {
    ByteBuffer out = ByteBuffer.allocate(HEADER);
    // The rank, the shape, the strides, the type, the stride between elements and the order.
    long[] shape = {2, 1, length, 1, 1, FLOAT_TYPE, 1, 'c'};
    putBufferHeader(out, shape.length, "LONG");
    for (long value : shape) {
      out.putLong(value);
    }
    return putBufferHeader(out, length, "FLOAT").array();
  }

  static long bytes(int length) {
    return HEADER + (long) Float.BYTES * length;
  }

  /** Writes a row of this length, whose values the source gives in order. */
  static void write(int length, Consumer<FloatSink> source, OutputStream out) throws IOException {
    out.write(header(length));
    ByteBuffer block = ByteBuffer.allocate(BLOCK * Float.BYTES);
    FloatBuffer floats = block.asFloatBuffer();
    try {
      source.accept(
          (values, offset, count) -> {
            for (int done = 0; done < count; done += BLOCK) {
              int size = Math.min(BLOCK, count - done);
              floats.put(0, values, offset + done, size);
              try {
                out.write(block.array(), 0, size * Float.BYTES);
              } catch (IOException e) {
                throw new UncheckedIOException(e);
              }
            }
          });
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  /** A {@code NormalizerStandardize} that leaves the labels alone. */
  static byte[] normalizer(float[] mean, float[] deviation) {
    ByteBuffer out = ByteBuffer.allocate(Math.toIntExact(30 + 2 * bytes(mean.length)));
    putText(out, "NORMALIZER").putInt(1);
    putText(out, "STANDARDIZE").put((byte) 0);
    for (float[] row : List.of(mean, deviation)) {
      out.put(header(row.length));
      for (float value : row) {
        out.putFloat(value);
      }
    }
    return out.array();
  }

  /** The values of a row that {@code Nd4j.write} wrote, from a position that it moves past them. */
  static float[] read(ByteBuffer in) throws IOException {
    try {
      int shapeLength = length(in);
      int shapeBytes = Math.multiplyExact(shapeLength, text(in).equals("INT") ? 4 : 8);
      in.position(in.position() + shapeBytes);
      int length = length(in);
      String type = text(in);
      if (!type.equals("FLOAT") && !type.equals("DOUBLE")) {
        throw new IOException("its weights are " + type + "; convert them to FLOAT");
      }
      boolean wide = type.equals("DOUBLE");
      float[] values = new float[length];
      for (int i = 0; i < length; i++) {
        values[i] = wide ? (float) in.getDouble() : in.getFloat();
      }
      return values;
    } catch (BufferUnderflowException | IllegalArgumentException | ArithmeticException e) {
      throw new IOException("its weights are damaged or cut short", e);
    }
  }

  /** Early versions of ND4J wrote a length in four bytes. */
  private static int length(ByteBuffer in) {
    String mode = text(in);
    long length =
        mode.equals("MIXED_DATA_TYPES") || mode.equals("LONG_SHAPE") ? in.getLong() : in.getInt();
    if (length < 0 || length > in.remaining() / 2) {
      throw new BufferUnderflowException();
    }
    return (int) length;
  }

  static String text(ByteBuffer in) {
    byte[] text = new byte[Short.toUnsignedInt(in.getShort())];
    in.get(text);
    return new String(text, StandardCharsets.US_ASCII);
  }

  private static ByteBuffer putBufferHeader(ByteBuffer out, long length, String type) {
    return putText(putText(out, "MIXED_DATA_TYPES").putLong(length), type);
  }

  private static ByteBuffer putText(ByteBuffer out, String text) {
    return out.putShort((short) text.length()).put(text.getBytes(StandardCharsets.US_ASCII));
  }
}
