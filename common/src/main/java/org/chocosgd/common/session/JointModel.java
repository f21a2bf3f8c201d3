package org.chocosgd.common.session;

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
 * The model that all workers of a group end with.
 *
 * @param weights in the order of {@link Replica#weights}
 * @param step the steps that had been taken when the weights were these
 * @param lostWorkers the listed workers who had no part in making it
 * @param sha256 of the first of the weights, which are the trainable ones
 */
public record JointModel(
    List<float[]> weights, long step, List<Integer> lostWorkers, String sha256) {
  public static JointModel of(List<float[]> weights, long step) {
    return new JointModel(weights, step, List.of(), Sha256.hex(weights.get(0)));
  }

  JointModel without(List<Integer> lost) {
    return new JointModel(weights, step, lost, sha256);
  }

  /**
   * Gives the root's model to the {@code takers}. All workers of the group call it together.
   *
   * @param held this worker's, if it has one
   * @param shapes arrays of the same lengths
   */
  static JointModel share(
      Group group,
      SpanningTree fromHolder,
      @Nullable JointModel held,
      List<float[]> shapes,
      Set<Integer> takers) {
    Checkpoint.Builder note = Checkpoint.newBuilder();
    if (held != null) {
      note.setStep(held.step).addAllLostWorkers(held.lostWorkers);
    }
    byte[] told = fromHolder.broadcast(note.build().toByteArray());
    Checkpoint roots = RollCall.parse(Checkpoint.getDefaultInstance(), told);
    List<Integer> lost = roots.getLostWorkersList();
    if (lost.stream().anyMatch(rank -> rank < 0 || rank >= group.listed())) {
      throw new RunFailedException("a neighbour sent a list of workers that is out of range");
    }
    return of(
            fromHolder
                .labelled(MessageKind.MODEL)
                .handDown(held == null ? shapes : held.weights, takers),
            roots.getStep())
        .without(lost);
  }
}
