package org.chocosgd.common.exchange;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.FloatBuffer;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.vector.Kernels;

/** Plain little-endian floats as a message. Only finite ones go out or come in. */
public final class Floats {
  private Floats() {}

  /** Fills {@code out} with values[from, to), and returns it. */
  public static Message pack(float[] values, int from, int to, Message out) {
    if (!isFinite(values, from, to)) {
      throw new DivergedException("a value to send is not finite");
    }
    out.setLength(Math.multiplyExact(to - from, Float.BYTES));
    view(out).put(values, from, to - from);
    return out;
  }

  /** Fills values[from, to) with the peer's next message, and returns that. */
  public static Message receive(Transport transport, int peer, float[] values, int from, int to) {
    Message message = transport.receive(peer);
    long due = (long) (to - from) * Float.BYTES;
    int sent = message.length();
    if (sent != due) {
      throw new RunFailedException(
          names -> "%s sent %d bytes where %d were due".formatted(names.worker(peer), sent, due));
    }
    view(message).get(values, from, to - from);
    if (!isFinite(values, from, to)) {
      throw new RunFailedException(
          names -> names.worker(peer) + " sent a value that is not finite");
    }
    return message;
  }

  private static boolean isFinite(float[] values, int from, int to) {
    return Double.isFinite(Kernels.get().squaredDistance(values, null, from, to));
  }

  private static FloatBuffer view(Message message) {
    return ByteBuffer.wrap(message.bytes(), 0, message.length())
        .order(ByteOrder.LITTLE_ENDIAN)
        .asFloatBuffer();
  }
}
