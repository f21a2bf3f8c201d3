package org.chocosgd.worker.learner.ddp;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.text.Printable;
import org.chocosgd.proto.Post;
import org.jspecify.annotations.Nullable;

/**
 * The scripts' calls, as posts that every worker gets. A worker ends a call as soon as it has the
 * posts that it needs, so one that only sends never waits. A post is a fact: after a loss, the
 * others pool those that they have, and so all end each call alike, with the lost worker's part or
 * without it.
 *
 * <p>A thread for each neighbour in a tree reads and passes on the posts.
 */
final class CallBoard {
  /** The name of the last call of a script, which has ended for whatever reason. */
  static final String EXIT = "the end of the script";

  private static final int NOTES_KEPT = 4;

  private final int rank;
  private final int workers;
  private final Transport links;
  private final Consumer<String> onMismatch;

  /** By number and origin. */
  private final NavigableMap<Long, Map<Integer, Post>> calls = new TreeMap<>();

  private final Deque<Post> notes = new ArrayDeque<>();

  /** How many calls each worker is known to have made. */
  private final long[] made;

  private final List<Thread> readers = new ArrayList<>();
  private List<Integer> members = List.of();
  private int[] neighbours = {};
  private @Nullable RuntimeException interruption;

  /**
   * @param onMismatch is told, on any thread, if two scripts make different calls
   */
  CallBoard(int rank, int workers, Transport links, Consumer<String> onMismatch) {
    this.rank = rank;
    this.workers = workers;
    this.links = links;
    this.onMismatch = onMismatch;
    made = new long[workers];
  }

  /** Goes on in a group, with all the posts that its workers have pooled. */
  void open(Group group, List<Post> pooled) {
    int[] parents = group.graph().parents(group.leader());
    synchronized (this) {
      members = group.members();
      neighbours =
          Arrays.stream(group.graph().neighbours(rank))
              .filter(peer -> parents[peer] == rank || parents[rank] == peer)
              .toArray();
      interruption = null;
      pooled.forEach(this::add);
    }
    for (int peer : neighbours) {
      Thread reader = DaemonThreads.named("choco-calls").newThread(() -> read(peer));
      readers.add(reader);
      reader.start();
    }
  }

  /** Once the workers have changed, which ends the readers. */
  void awaitReaders() {
    try {
      for (Thread reader : readers) {
        reader.join();
      }
      readers.clear();
    } catch (InterruptedException e) {
      throw interrupted(e);
    }
  }

  /** The workers with which this one has gone on so far. */
  synchronized List<Integer> members() {
    return members;
  }

  /** The number of this worker's next call. */
  synchronized long next() {
    return made[rank];
  }

  /** All that another worker may still lack. */
  synchronized List<Post> held() {
    return Stream.concat(
            notes.stream(), calls.values().stream().flatMap(call -> call.values().stream()))
        .toList();
  }

  /** Makes the call of this number, unless it has been made. */
  void post(long number, String name, byte[] payload) {
    if (number == next()) {
      publish(Post.newBuilder().setNumber(number).setName(name), payload);
    }
  }

  void postNote(String name, byte[] payload) {
    publish(Post.newBuilder().setNumber(next()).setName(name).setNote(true), payload);
  }

  private void publish(Post.Builder post, byte[] payload) {
    Post own = post.setOrigin(rank).setPayload(ByteString.copyFrom(payload)).build();
    add(own);
    links.send(Message.of(own.toByteArray()), neighbours);
  }

  /**
   * Waits for the parts of a call that this worker has made. A worker that was lost before it made
   * the call has none.
   *
   * @param source the only worker whose part is needed, if there is one
   */
  synchronized Map<Integer, byte[]> await(long number, @Nullable Integer source) {
    Map<Integer, Post> call = Objects.requireNonNull(calls.get(number));
    String name = Objects.requireNonNull(call.get(rank)).getName();
    Predicate<Integer> has =
        worker ->
            call.containsKey(worker)
                && Objects.requireNonNull(call.get(worker)).getName().equals(name);
    IntPredicate needed = worker -> source == null || source == worker;
    waitUntil(() -> members.stream().filter(needed::test).allMatch(has));
    Map<Integer, byte[]> parts = new TreeMap<>();
    call.forEach(
        (worker, post) -> {
          if (needed.test(worker) && has.test(worker)) {
            parts.put(worker, post.getPayload().toByteArray());
          }
        });
    return parts;
  }

  /** For a script that has ended: what another one does in place of that, if any does. */
  synchronized Optional<Post> awaitOtherThanExit(long number) {
    Map<Integer, Post> call = Objects.requireNonNull(calls.get(number));
    Supplier<Optional<Post>> other =
        () ->
            members.stream()
                .map(call::get)
                .filter(post -> post != null && !post.getName().equals(EXIT))
                .findFirst();
    waitUntil(() -> other.get().isPresent() || call.keySet().containsAll(members));
    return other.get();
  }

  /**
   * A note of worker 0. It is empty once that worker is lost, or has gone on to its next call
   * without it.
   */
  synchronized Optional<byte[]> awaitNote(String name) {
    Supplier<Optional<Post>> note =
        () ->
            notes.stream()
                .filter(post -> post.getName().equals(name))
                .reduce((earlier, later) -> later);
    waitUntil(() -> note.get().isPresent() || !members.contains(0) || made[0] > made[rank]);
    return note.get().map(post -> post.getPayload().toByteArray());
  }

  private void waitUntil(BooleanSupplier condition) {
    try {
      while (!condition.getAsBoolean()) {
        if (interruption != null) {
          throw interruption;
        }
        wait();
      }
    } catch (InterruptedException e) {
      throw interrupted(e);
    }
  }

  private void read(int peer) {
    int[] onward = Arrays.stream(neighbours).filter(other -> other != peer).toArray();
    try {
      while (true) {
        Message message = links.receive(peer);
        add(Post.parseFrom(message.toByteArray()));
        links.send(message, onward);
      }
    } catch (InvalidProtocolBufferException e) {
      interrupt(new RunFailedException("a neighbour sent a malformed call", e));
    } catch (RuntimeException e) {
      interrupt(e);
    }
  }

  private synchronized void interrupt(RuntimeException why) {
    interruption = interruption == null ? why : interruption;
    notifyAll();
  }

  private synchronized void add(Post post) {
    if (post.getOrigin() < 0 || post.getOrigin() >= workers || post.getNumber() < 0) {
      throw new RunFailedException("a neighbour sent a call that is out of range");
    }
    if (post.getNote()) {
      notes.addLast(post);
      if (notes.size() > NOTES_KEPT) {
        notes.removeFirst();
      }
    } else {
      Map<Integer, Post> call = calls.computeIfAbsent(post.getNumber(), number -> new TreeMap<>());
      call.values().stream()
          .filter(other -> differ(other, post))
          .findFirst()
          .ifPresent(other -> onMismatch.accept(mismatch(other, post)));
      call.put(post.getOrigin(), post);
      made[post.getOrigin()] = Math.max(made[post.getOrigin()], post.getNumber() + 1);
      // A worker that has made a call has ended all before it.
      calls.headMap(members.stream().mapToLong(worker -> made[worker] - 1).min().orElse(0)).clear();
    }
    notifyAll();
  }

  /** A script that has ended may have failed, which only its own worker can tell. */
  private static boolean differ(Post one, Post other) {
    return !one.getName().equals(other.getName())
        && !one.getName().equals(EXIT)
        && !other.getName().equals(EXIT);
  }

  static String mismatch(Post one, Post other) {
    return one.getOrigin() > other.getOrigin()
        ? mismatch(other, one)
        : "the scripts make different calls: that of worker %d has come to %s, and that of worker %d to %s; give all ranks as many batches, and make the same calls on each"
            .formatted(
                one.getOrigin(),
                Printable.of(one.getName()),
                other.getOrigin(),
                Printable.of(other.getName()));
  }

  private static RunFailedException interrupted(InterruptedException cause) {
    Thread.currentThread().interrupt();
    return new RunFailedException("interrupted while waiting for a neighbour", cause);
  }
}
