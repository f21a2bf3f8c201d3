package org.chocosgd.common.link;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.GroupChangedException;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.RunAbortedException;
import org.chocosgd.common.exchange.RunOverException;
import org.chocosgd.common.time.Clock;
import org.chocosgd.proto.Abort;
import org.chocosgd.proto.Ack;
import org.chocosgd.proto.Frame;
import org.chocosgd.proto.Goodbye;
import org.chocosgd.proto.Notice;
import org.chocosgd.proto.Roster;
import org.jspecify.annotations.Nullable;

/**
 * The messages on a worker's links, and the monitor at which its own threads meet the event loop.
 * The worker's threads wait here; the event loop never does.
 */
final class Links {
  /** Until the model is known, the bound is what workers may say about their data. */
  private static final int MAX_SETUP_MESSAGE = 64 << 20;

  private final Clock clock;

  private final Map<Integer, Link> links = new TreeMap<>();
  private final OutgoingMessage.Pool messages = new OutgoingMessage.Pool();
  private NoticeBoard notices = new NoticeBoard();
  private long messageBytes;
  private int maxMessageLength = MAX_SETUP_MESSAGE;
  private volatile @Nullable Abort abort;
  private volatile boolean groupChanged;

  /** The first worker known to have finished, which may be this one; −1 before that. */
  private volatile int finisher = -1;

  private Goodbye goodbye = Goodbye.getDefaultInstance();

  Links(Clock clock) {
    this.clock = clock;
  }

  /** Wakes the worker's threads. The caller holds the monitor. */
  void signal() {
    clock.signalAll(this);
  }

  Collection<Link> all() {
    return links.values();
  }

  Link link(int peer) {
    return links.computeIfAbsent(peer, unused -> new Link(peer, this));
  }

  synchronized void allowMessagesUpTo(int length) {
    maxMessageLength = Math.max(maxMessageLength, length);
  }

  void send(boolean express, Message message, int[] peers) {
    throwIfInterrupted();
    if (peers.length == 0) {
      return;
    }
    OutgoingMessage copy = messages.wrap(message, peers.length);
    synchronized (this) {
      for (int peer : peers) {
        Link link = link(peer);
        await(link.lane(express).outbox::hasRoom);
        link.enqueue(link.lane(express), copy);
        messageBytes += wireLength(message.length());
      }
    }
  }

  /** About what a message takes on the wire, with the usual framing for each chunk. */
  private static long wireLength(int messageLength) {
    return messageLength + 16L * (1 + messageLength / Wire.MAX_PAYLOAD);
  }

  synchronized Message receive(boolean express, int peer) {
    Link link = link(peer);
    Lane lane = link.lane(express);
    lane.inbox.reclaim();
    await(() -> !lane.inbox.isEmpty());
    return link.take(lane);
  }

  synchronized boolean hasUnread() {
    return all().stream().anyMatch(link -> !link.lane(false).inbox.isEmpty());
  }

  synchronized long messageBytes() {
    return messageBytes;
  }

  synchronized void announce(Notice notice) {
    throwIfInterrupted();
    post(notice);
  }

  synchronized boolean isDue(Notice.Kind kind, long step) {
    throwIfInterrupted();
    return notices.isDue(kind, step);
  }

  synchronized boolean allDrained() {
    return all().stream().allMatch(link -> link.lane(false).outbox.isDrained());
  }

  synchronized void onChunk(Link link, Lane lane, long consumed, long length, Payload payload) {
    if (link.isInStep()) {
      boolean opened = lane.outbox.acknowledge(consumed);
      if (lane.inbox.append(length, maxMessageLength, payload) || opened) {
        signal();
      }
    }
  }

  synchronized void onAck(Link link, Ack ack) {
    if (link.isInStep()) {
      boolean opened = link.lane(false).outbox.acknowledge(ack.getConsumed());
      if (link.lane(true).outbox.acknowledge(ack.getExpressConsumed()) || opened) {
        signal();
      }
    }
  }

  synchronized void onNotice(Link link, Notice notice) {
    if (notice.getKind() == Notice.Kind.UNRECOGNIZED || notice.getStep() < 0) {
      throw new ProtocolViolationException("a notice that is out of range");
    }
    if (link.isInStep()) {
      // Built anew, or unknown fields would be kept and passed on with it.
      post(Notice.newBuilder().setKind(notice.getKind()).setStep(notice.getStep()).build());
    }
  }

  private void post(Notice notice) {
    if (notices.add(notice)) {
      tellAll(Frame.newBuilder().setNotice(notice).build());
    }
  }

  /**
   * Drops all that belongs to the view before, and stops the worker's threads until they regroup.
   */
  synchronized void startOver(Roster roster) {
    groupChanged = true;
    notices = new NoticeBoard();
    Frame frame = Frame.newBuilder().setRoster(roster).build();
    all().forEach(link -> link.startOver(frame));
    signal();
  }

  synchronized void regroup() {
    groupChanged = false;
  }

  /** What a new connection must hear, as the one before may have lost it. */
  synchronized List<Frame> news() {
    List<Frame> news = new ArrayList<>();
    notices.all().forEach(notice -> news.add(Frame.newBuilder().setNotice(notice).build()));
    if (abort != null) {
      news.add(Frame.newBuilder().setAbort(abort).build());
    } else if (isOver()) {
      news.add(Frame.newBuilder().setGoodbye(goodbye).build());
    }
    return news;
  }

  /** Ends the run and tells the neighbours. The first cause stands. */
  synchronized void abort(Abort cause) {
    if (abort == null && !isOver()) {
      abort = cause;
      tellAll(Frame.newBuilder().setAbort(cause).build());
      signal();
    }
  }

  /** Passes on that the run has come to its end. */
  synchronized void finish(int rank, Goodbye said) {
    if (!isOver()) {
      finisher = rank;
      goodbye = said;
      tellAll(Frame.newBuilder().setGoodbye(said).build());
      signal();
    }
  }

  void tellAll(Frame frame) {
    all().forEach(link -> link.announce(frame));
  }

  boolean isAborted() {
    return abort != null;
  }

  boolean isOver() {
    return finisher >= 0;
  }

  boolean hasEnded() {
    return isAborted() || isOver();
  }

  void throwIfEnded() {
    Abort cause = abort;
    if (cause != null) {
      throw new RunAbortedException(cause);
    }
    if (isOver()) {
      throw new RunOverException(finisher);
    }
  }

  private void throwIfInterrupted() {
    throwIfEnded();
    if (groupChanged) {
      throw new GroupChangedException();
    }
  }

  /** Waits until the condition holds, unless the run ends or the workers change first. */
  synchronized void await(BooleanSupplier condition) {
    await(condition, Long.MAX_VALUE);
  }

  /** The same, but it also returns once the time is up. */
  synchronized void await(BooleanSupplier condition, long nanos) {
    awaitAtMost(() -> hasEnded() || groupChanged || condition.getAsBoolean(), nanos);
    throwIfInterrupted();
  }

  /** As {@link #await}, for a condition of which nobody gives a signal. */
  synchronized void poll(BooleanSupplier condition) {
    while (!awaitAtMost(condition, TimeUnit.MILLISECONDS.toNanos(2))) {
      throwIfInterrupted();
    }
  }

  /** Returns whether the condition came to hold in time. */
  synchronized boolean awaitAtMost(BooleanSupplier condition, long nanos) {
    long start = clock.nanos();
    try {
      while (!condition.getAsBoolean()) {
        long left = nanos - (clock.nanos() - start);
        if (left <= 0) {
          return false;
        }
        clock.await(this, left);
      }
      return true;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new RunFailedException("interrupted while waiting for a neighbour", e);
    }
  }
}
