package org.chocosgd.worker.record;

import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.Consumer;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.membership.GroupTransport;
import org.chocosgd.proto.Notice;

/** Counts the messages that are sent, by their kind and their receiver. Any thread may ask. */
public final class RecordingTransport implements GroupTransport {
  private final GroupTransport links;
  private final Map<MessageKind, AtomicLongArray> messages = new EnumMap<>(MessageKind.class);
  private final Map<MessageKind, AtomicLongArray> bytes = new EnumMap<>(MessageKind.class);

  public RecordingTransport(GroupTransport links, int ranks) {
    this.links = links;
    for (MessageKind kind : MessageKind.values()) {
      messages.put(kind, new AtomicLongArray(ranks));
      bytes.put(kind, new AtomicLongArray(ranks));
    }
  }

  long messagesSent(MessageKind kind, int peer) {
    return Objects.requireNonNull(messages.get(kind)).get(peer);
  }

  long bytesSent(MessageKind kind, int peer) {
    return Objects.requireNonNull(bytes.get(kind)).get(peer);
  }

  /**
   * It counts first, as a send that breaks off may have reached some. An empty one holds nothing.
   */
  private void send(MessageKind given, Message message, int[] peers) {
    MessageKind kind = message.length() == 0 ? MessageKind.COORDINATION : given;
    for (int peer : peers) {
      Objects.requireNonNull(messages.get(kind)).incrementAndGet(peer);
      Objects.requireNonNull(bytes.get(kind)).addAndGet(peer, message.length());
    }
    links.send(message, peers);
  }

  @Override
  public void send(Message message, int... peers) {
    send(MessageKind.COORDINATION, message, peers);
  }

  @Override
  public Transport labelled(MessageKind kind) {
    return new Transport() {
      @Override
      public void send(Message message, int... peers) {
        RecordingTransport.this.send(kind, message, peers);
      }

      @Override
      public Message receive(int peer) {
        return links.receive(peer);
      }

      @Override
      public Transport labelled(MessageKind other) {
        return RecordingTransport.this.labelled(other);
      }
    };
  }

  @Override
  public Message receive(int peer) {
    return links.receive(peer);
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
  public void markTraining(Group group) {
    links.markTraining(group);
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
