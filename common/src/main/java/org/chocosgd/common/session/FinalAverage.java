package org.chocosgd.common.session;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.membership.Group;
import org.chocosgd.proto.Checkpoint;
import org.jspecify.annotations.Nullable;

/**
 * The run's result.
 *
 * @param weights in the order of {@link Replica#weights}
 * @param lostWorkers the listed workers whose models it does not cover
 * @param sha256 of the first of the weights, which are the trainable ones
 */
public record FinalAverage(List<float[]> weights, List<Integer> lostWorkers, String sha256) {
  private FinalAverage(List<float[]> weights, List<Integer> lostWorkers) {
    this(weights, lostWorkers, Sha256.hex(weights.get(0)));
  }

  /**
   * All workers of the group call it together.
   *
   * @param oneModel whether the trainable weights are likely to be the same already
   */
  static FinalAverage take(Segment segment, long step, List<float[]> own, boolean oneModel) {
    boolean same = oneModel && segment.tree().differing(Sha256.hex(own.get(0))).isEmpty();
    List<float[]> means = new ArrayList<>();
    for (int i = 0; i < own.size(); i++) {
      MessageKind kind = i == 0 ? MessageKind.MODEL : MessageKind.MODEL_STATISTICS;
      means.add(
          i == 0 && same
              ? own.get(0).clone()
              : segment
                  .sums()
                  .average(kind, kind + " at the end, after step " + step, own.get(i))
                  .orElseThrow(
                      () ->
                          new RunFailedException(
                              "a worker was lost during the final average, and masks could not hide its part in another; continue from the last checkpoint with --resume")));
    }
    return new FinalAverage(means, segment.group().lost());
  }

  /**
   * Gives the root's average to the {@code takers}. All workers of the group call it together.
   *
   * @param held this worker's, if it has one
   * @param shapes arrays of the same lengths
   */
  static FinalAverage share(
      Group group,
      SpanningTree fromHolder,
      @Nullable FinalAverage held,
      List<float[]> shapes,
      Set<Integer> takers) {
    Checkpoint.Builder note = Checkpoint.newBuilder();
    if (held != null) {
      note.addAllLostWorkers(held.lostWorkers);
    }
    byte[] told = fromHolder.broadcast(note.build().toByteArray());
    List<Integer> lost = RollCall.parse(Checkpoint.getDefaultInstance(), told).getLostWorkersList();
    if (lost.stream().anyMatch(rank -> rank < 0 || rank >= group.listed())) {
      throw new RunFailedException("a neighbour sent a list of workers that is out of range");
    }
    return new FinalAverage(
        fromHolder
            .labelled(MessageKind.MODEL)
            .handDown(held == null ? shapes : held.weights, takers),
        lost);
  }
}
