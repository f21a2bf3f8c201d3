package org.chocosgd.worker.transport;

import java.util.ArrayDeque;
import java.util.Optional;
import java.util.Queue;
import org.chocosgd.common.link.LinkFault;
import org.jspecify.annotations.Nullable;

/**
 * Sees that a wrong password is tried only once, as a few tries lock an account. Until the proxy
 * has taken it, one dial goes at a time. Only the event loop uses this.
 */
final class ProxyLogin {
  private final Queue<Runnable> waiting = new ArrayDeque<>();
  private boolean trying;
  private boolean accepted;
  private @Nullable LinkFault refusal;

  /**
   * Runs the dial now, or when those before it have ended. It must lead to {@link #onDialEnded}.
   */
  void inTurn(Runnable dial) {
    waiting.add(dial);
    proceed();
  }

  void onDialEnded() {
    trying = false;
    proceed();
  }

  void accept() {
    accepted = true;
    proceed();
  }

  LinkFault refuse(LinkFault fault) {
    refusal = fault;
    return fault;
  }

  /** Once there is one, nothing more is sent to the proxy. */
  Optional<LinkFault> refusal() {
    return Optional.ofNullable(refusal);
  }

  private void proceed() {
    while (!waiting.isEmpty() && (accepted || !trying)) {
      trying = true;
      waiting.remove().run();
    }
  }
}
