package org.chocosgd.common.session;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.MessageLite;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.util.Comparator;
import java.util.List;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.Bounded;
import org.chocosgd.common.exchange.Bytes;
import org.chocosgd.common.membership.Group;
import org.chocosgd.proto.WorkerStatus;
import org.chocosgd.proto.WorkerStatuses;

/**
 * Where each worker of a group stands. Every one of them gets the same answer.
 *
 * @param workers in rank order
 * @param groupId tells this group from any other of the run
 */
record RollCall(List<WorkerStatus> workers, long groupId) {
  /** Room for thousands of workers, with their checkpoints and lineages. */
  private static final int MAX_VALUES = 1 << 20;

  static RollCall take(Agreement agreement, Group group, WorkerStatus own) {
    // Protobuf joins the lists of two messages whose bytes are joined.
    byte[] joined =
        agreement.combine(
            WorkerStatuses.newBuilder().addWorkers(own).build().toByteArray(), Bytes::join);
    List<WorkerStatus> all =
        parse(WorkerStatuses.getDefaultInstance(), joined).getWorkersList().stream()
            .sorted(Comparator.comparingInt(WorkerStatus::getRank))
            .toList();
    if (!all.stream().map(WorkerStatus::getRank).toList().equals(group.members())
        || !all.stream().allMatch(RollCall::isInRange)) {
      throw new RunFailedException("a neighbour's account of the workers does not fit this run");
    }
    MessageDigest digest = Sha256.start();
    digest.update(group.view().toString().getBytes(StandardCharsets.US_ASCII));
    return new RollCall(all, ByteBuffer.wrap(digest.digest(joined)).getLong());
  }

  WorkerStatus of(int rank) {
    return workers.stream().filter(status -> status.getRank() == rank).findFirst().orElseThrow();
  }

  static <T extends MessageLite> T parse(T prototype, byte[] bytes) {
    try {
      return Bounded.parse(prototype, bytes, MAX_VALUES);
    } catch (InvalidProtocolBufferException e) {
      throw new RunFailedException("a neighbour sent a malformed account of the run", e);
    }
  }

  private static boolean isInRange(WorkerStatus status) {
    Ancestry ancestry = new Ancestry(status.getLineage());
    // A worker that has only joined the run's first group knows of none that has begun.
    boolean namesItsGroup =
        status.getRunning()
            ? !ancestry.isEmpty() || status.getJoinedCount() > 0
            : ancestry.isEmpty() == (status.getCheckpointsCount() == 0)
                && status.getJoinedCount() == 0;
    return status.getStep() >= 0
        && status.getDrift() >= 0
        && status.getCheckpointAgeNanos() >= 0
        && ancestry.isWellFormed()
        && namesItsGroup
        && status.getCheckpointsList().stream().allMatch(saved -> saved.getStep() >= 0);
  }
}
