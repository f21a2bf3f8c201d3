package org.chocosgd.worker.learner.ddp;

import com.google.protobuf.InvalidProtocolBufferException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.Bounded;
import org.chocosgd.proto.Post;
import org.chocosgd.proto.Standing;

/**
 * The workers of a group whose scripts can go on together. A script cannot skip ahead, so a worker
 * that the others have once gone on without never comes back.
 *
 * @param workers in rank order
 * @param posts all that any of them holds
 */
record Survivors(List<Standing.Worker> workers, List<Post> posts) {
  /** All workers of the group call it together. */
  static Survivors of(Agreement group, Standing own) {
    Standing all =
        parse(group.combine(own.toByteArray(), (a, b) -> merge(parse(a), parse(b)).toByteArray()));
    List<Standing.Worker> present =
        all.getWorkersList().stream()
            .sorted(Comparator.comparingInt(Standing.Worker::getRank))
            .toList();
    Comparator<List<Standing.Worker>> strength =
        Comparator.<List<Standing.Worker>, Boolean>comparing(
                side -> side.stream().anyMatch(worker -> worker.getCalls() > 0))
            .thenComparingInt(List::size)
            .thenComparingLong(
                side -> side.stream().mapToLong(Standing.Worker::getCalls).max().orElse(0));
    return new Survivors(
        present.stream().map(worker -> sideOf(worker, present)).max(strength).orElseThrow(),
        all.getPostsList());
  }

  private static List<Standing.Worker> sideOf(
      Standing.Worker first, List<Standing.Worker> present) {
    List<Standing.Worker> side = new ArrayList<>(List.of(first));
    present.stream()
        .filter(other -> !other.equals(first))
        .forEach(
            other -> {
              if (side.stream()
                  .allMatch(member -> counts(member, other) && counts(other, member))) {
                side.add(other);
              }
            });
    side.sort(Comparator.comparingInt(Standing.Worker::getRank));
    return side;
  }

  /** One that has made no call yet can begin with any other that has made none. */
  private static boolean counts(Standing.Worker one, Standing.Worker other) {
    return (one.getMembersCount() == 0 || other.getMembersCount() == 0)
        ? one.getCalls() + other.getCalls() == 0
        : one.getMembersList().contains(other.getRank());
  }

  boolean has(int rank) {
    return workers.stream().anyMatch(worker -> worker.getRank() == rank);
  }

  /** Whether each one's script has made a model. */
  boolean allHave(int model) {
    return workers.stream().allMatch(worker -> model < worker.getRoundsCount());
  }

  /** The most rounds that any of them has taken of a model. */
  long rounds(int model) {
    return workers.stream().mapToLong(worker -> rounds(worker, model)).max().orElse(0);
  }

  /** Those that have taken fewer. */
  Set<Integer> behind(int model) {
    return workers.stream()
        .filter(worker -> rounds(worker, model) < rounds(model))
        .map(Standing.Worker::getRank)
        .collect(Collectors.toSet());
  }

  private static long rounds(Standing.Worker worker, int model) {
    return model < worker.getRoundsCount() ? worker.getRounds(model) : 0;
  }

  private static Standing merge(Standing one, Standing other) {
    return one.toBuilder()
        .addAllWorkers(other.getWorkersList())
        .clearPosts()
        .addAllPosts(
            Stream.concat(one.getPostsList().stream(), other.getPostsList().stream())
                .distinct()
                .toList())
        .build();
  }

  private static Standing parse(byte[] bytes) {
    try {
      return Bounded.parse(Standing.getDefaultInstance(), bytes, 1 << 20);
    } catch (InvalidProtocolBufferException e) {
      throw new RunFailedException("a neighbour sent a malformed account of its calls", e);
    }
  }
}
