package org.chocosgd.common.link;

import java.util.ArrayDeque;
import java.util.Deque;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.jspecify.annotations.Nullable;

/** One neighbour's messages, put together from chunks in arrays that are used again and again. */
public final class Inbox {
  private final Deque<Message> ready = new ArrayDeque<>();
  private final Deque<Message> spare = new ArrayDeque<>();
  private @Nullable Message arriving;
  private long arrivingLength;
  private @Nullable Message lent;
  private long consumed;

  /** Returns whether the chunk completed a message. */
  public boolean append(long messageLength, int maxLength, Payload payload) {
    int count = payload.length();
    if (arriving == null) {
      if (messageLength > maxLength) {
        throw new ProtocolViolationException(
            "a message of " + messageLength + " bytes, where the limit is " + maxLength);
      }
      if (ready.size() >= Transport.WINDOW) {
        throw new ProtocolViolationException("more messages than the window allows");
      }
      arriving = spare.isEmpty() ? new Message() : spare.pop();
      arriving.setLength(0);
      arrivingLength = messageLength;
    }
    int filled = arriving.length();
    if (messageLength != arrivingLength || count > arrivingLength - filled) {
      throw new ProtocolViolationException("a chunk that does not fit its message");
    }
    if (filled + count > arriving.bytes().length) {
      // Memory follows the bytes that came, not the length that was claimed.
      arriving.reserve((int) Math.min(arrivingLength, 8L * (filled + count)));
    }
    arriving.setLength(filled + count);
    payload.copyTo(arriving.bytes(), filled);
    if (arriving.length() < arrivingLength) {
      return false;
    }
    ready.add(arriving);
    arriving = null;
    return true;
  }

  /** Takes back the message that was handed out last. */
  void reclaim() {
    if (lent != null) {
      spare.push(lent);
      lent = null;
    }
  }

  boolean isEmpty() {
    return ready.isEmpty();
  }

  public Message take() {
    reclaim();
    lent = ready.remove();
    consumed++;
    return lent;
  }

  /** The whole messages that have come. */
  long received() {
    return consumed + ready.size();
  }

  /** The bytes that have come of the next. */
  int receivedBytes() {
    return arriving == null ? 0 : arriving.length();
  }

  /** Forgets all but the message that was handed out, which its reader may still use. */
  void clear() {
    spare.addAll(ready);
    ready.clear();
    arriving = null;
    consumed = 0;
  }

  long consumed() {
    return consumed;
  }
}
