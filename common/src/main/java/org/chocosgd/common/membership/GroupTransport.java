package org.chocosgd.common.membership;

import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.chocosgd.common.exchange.Notices;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.proto.Abort;

/**
 * The network as a session sees it: a transport among workers who may change. When one is lost or
 * comes back, every call throws {@link GroupChangedException} until the next {@link #awaitGroup}.
 */
public interface GroupTransport extends Transport, Notices {
  /** Waits until every link of the current view is up, and says now and then who is missing. */
  Group awaitGroup(Consumer<String> notices);

  /** Waits for the workers to change, and so returns only if the time runs out first. */
  void awaitChange(long nanos);

  /**
   * Says that this worker trains in this group. From here on nobody is still starting, and another
   * worker's own trouble does not end the run.
   *
   * @param waiting whether it has since stopped for lack of other workers; any thread may ask
   */
  void markTraining(Group group, BooleanSupplier waiting);

  /** Raises the bound on incoming messages to what the model needs. */
  void allowMessagesUpTo(int length);

  /**
   * Names the result that this worker holds, or none if it is empty. A goodbye that names the same
   * ends the run here too.
   */
  void holdResult(String name);

  /** Tells all workers that the run is over. Call it only once each is known to hold the result. */
  void sayGoodbye(Group group);

  /**
   * The same links, for messages that go ahead of all others and have an order of their own.
   * Several threads may use it.
   */
  Transport express();

  /** Whether a message waits to be received, other than an express one. Any thread may ask. */
  boolean hasUnread();

  /**
   * Ends this worker's run and tells the others. Any thread may call it; the first cause stands.
   */
  void abort(Abort.Cause cause, int origin, String reason);

  /** Waits until every message that was sent is in {@link #bytesSentByPeer}. */
  void flush();

  /** All bytes sent so far, by rank, with TLS, framing, receipts and heartbeats. */
  long[] bytesSentByPeer();

  /** Near the sum of those, but it follows from the messages alone, and not from timing. */
  long messageBytes();
}
