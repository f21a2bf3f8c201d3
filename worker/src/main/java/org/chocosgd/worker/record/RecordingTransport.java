package org.chocosgd.worker.record;

import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.chocosgd.common.exchange.Guard;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.membership.GroupTransport;
import org.chocosgd.proto.Abort;
import org.chocosgd.proto.Notice;

/**
 * Counts the messages that are sent, by their kind, their guards and their receiver. Any thread may
 * ask.
 */
public final class RecordingTransport implements GroupTransport {
  /** What has gone to one worker under one label. */
  public record Count(
      MessageKind kind, boolean masked, boolean noised, int peer, long messages, long bytes) {}

  private final GroupTransport links;
  private final int ranks;

  /** In a fixed order, by kind and guards. */
  private final Map<String, Labelled> labels = new ConcurrentSkipListMap<>();

  private final Labelled coordination;

  public RecordingTransport(GroupTransport links, int ranks) {
    this.links = links;
    this.ranks = ranks;
    coordination = label(MessageKind.COORDINATION, false, false, links);
  }

  /** It leaves out the labels under which nothing has been sent. */
  public List<Count> counts(int peer) {
    return labels.values().stream()
        .map(
            label ->
                new Count(
                    label.kind,
                    label.masked,
                    label.noised,
                    peer,
                    label.messages.get(peer),
                    label.bytes.get(peer)))
        .filter(count -> count.bytes > 0)
        .toList();
  }

  private Labelled label(MessageKind kind, boolean masked, boolean noised, Transport lane) {
    return labels.computeIfAbsent(
        kind + " " + masked + " " + noised + " " + lane.equals(links),
        unused -> new Labelled(kind, masked, noised, lane));
  }

  private final class Labelled implements Transport {
    final MessageKind kind;
    final boolean masked;
    final boolean noised;
    final Transport lane;
    final AtomicLongArray messages = new AtomicLongArray(ranks);
    final AtomicLongArray bytes = new AtomicLongArray(ranks);

    Labelled(MessageKind kind, boolean masked, boolean noised, Transport lane) {
      this.lane = lane;
      this.kind = kind;
      this.masked = masked;
      this.noised = noised;
    }

    /**
     * It counts first, as a send that breaks off may have reached some. An empty one holds nothing.
     */
    @Override
    public void send(Message message, int... peers) {
      Labelled counted = message.length() == 0 ? coordination : this;
      for (int peer : peers) {
        counted.messages.incrementAndGet(peer);
        counted.bytes.addAndGet(peer, message.length());
      }
      lane.send(message, peers);
    }

    @Override
    public Message receive(int peer) {
      return lane.receive(peer);
    }

    @Override
    public Transport labelled(MessageKind other) {
      return label(other, false, false, lane);
    }

    @Override
    public Transport guardedBy(Guard guard) {
      return label(kind, masked || guard == Guard.MASK, noised || guard == Guard.NOISE, lane);
    }
  }

  @Override
  public void send(Message message, int... peers) {
    coordination.send(message, peers);
  }

  @Override
  public Transport labelled(MessageKind kind) {
    return coordination.labelled(kind);
  }

  @Override
  public Message receive(int peer) {
    return links.receive(peer);
  }

  @Override
  public Transport express() {
    return label(MessageKind.COORDINATION, false, false, links.express());
  }

  @Override
  public boolean hasUnread() {
    return links.hasUnread();
  }

  @Override
  public void abort(Abort.Cause cause, int origin, String reason) {
    links.abort(cause, origin, reason);
  }

  @Override
  public Group awaitGroup(Consumer<String> notices) {
    return links.awaitGroup(notices);
  }

  @Override
  public void awaitChange(long nanos) {
    links.awaitChange(nanos);
  }

  @Override
  public void markTraining(Group group, BooleanSupplier waiting) {
    links.markTraining(group, waiting);
  }

  @Override
  public void allowMessagesUpTo(int length) {
    links.allowMessagesUpTo(length);
  }

  @Override
  public void holdResult(String name) {
    links.holdResult(name);
  }

  @Override
  public void sayGoodbye(Group group) {
    links.sayGoodbye(group);
  }

  @Override
  public void flush() {
    links.flush();
  }

  @Override
  public long[] bytesSentByPeer() {
    return links.bytesSentByPeer();
  }

  @Override
  public long messageBytes() {
    return links.messageBytes();
  }

  @Override
  public void announce(Notice.Kind kind, long step) {
    links.announce(kind, step);
  }

  @Override
  public boolean isDue(Notice.Kind kind, long step) {
    return links.isDue(kind, step);
  }
}
