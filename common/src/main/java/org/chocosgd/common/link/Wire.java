package org.chocosgd.common.link;

import java.util.Optional;
import java.util.OptionalInt;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.proto.Frame;

/**
 * What carries one {@link Connection}'s frames, in order: a TCP socket, or a simulated one. Only
 * the network's thread calls it, except for {@link #execute}.
 */
public interface Wire {
  /** The most bytes of a message that one chunk holds. */
  int MAX_PAYLOAD = 64 << 10;

  /** Queues a frame until the next {@link #flush}. */
  void write(Frame frame);

  /** Queues a copy of a part of a message. */
  void writeChunk(long consumed, Message message, int from, int count);

  void flush();

  /** Whether it takes more now. When it does again, it calls {@link Connection#onWritable}. */
  boolean isWritable();

  /** Runs a task on the network's thread. Any thread may call it. */
  void execute(Runnable task);

  /** Calls {@link Connection#onClosed} afterwards. */
  void close();

  /** Where the other end is, if that is known. */
  Optional<Address> remote();

  /** Whether the other end may speak as this rank, going by its certificate. */
  boolean admits(int rank);

  /** The rank, in this end's sites file, of the card whose key the other end holds. */
  default OptionalInt cardHolder() {
    return OptionalInt.empty();
  }

  /** The site that a caller says it is, without proof. */
  default OptionalInt claimedCaller() {
    return OptionalInt.empty();
  }

  /** The other end has shown that it is this worker of the run. */
  void onIdentified(int rank);
}
