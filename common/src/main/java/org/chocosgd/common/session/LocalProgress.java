package org.chocosgd.common.session;

import java.util.Objects;
import org.chocosgd.common.checkpoint.Checkpoints;
import org.chocosgd.common.exchange.SharedSettings;
import org.chocosgd.common.time.Clock;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.proto.WorkerStatus;
import org.jspecify.annotations.Nullable;

/**
 * All that one worker has of the run, in memory and in checkpoints. One thread changes it, and any
 * may read the volatile fields.
 */
final class LocalProgress<R extends Replica> {
  final ReplicaHolder<R> replicas;
  final Checkpoints checkpoints;

  /** Null while the replica, if there is one, holds nothing of the run. */
  volatile @Nullable Position position;

  volatile @Nullable FinalAverage average;

  /** From a wait for others until a group has begun again; taking its model does not end that. */
  volatile boolean waiting;

  volatile boolean paused;

  private final SessionConfig config;
  private final Clock clock;

  /** The position whose state the newest checkpoint holds, if this process knows one. */
  private @Nullable Position saved;

  private long savedAtNanos;

  LocalProgress(
      SessionConfig config, ReplicaHolder<R> replicas, Checkpoints checkpoints, Clock clock) {
    this.config = config;
    this.replicas = replicas;
    this.checkpoints = checkpoints;
    this.clock = clock;
  }

  Position position() {
    return Objects.requireNonNull(position);
  }

  /**
   * The replica now holds the state from which a group goes on.
   *
   * @param isSaved whether the newest checkpoint holds exactly that state
   */
  void moveTo(Position start, boolean isSaved, long lastCheckpointNanos) {
    position = start;
    paused = false;
    saved = isSaved ? start : null;
    savedAtNanos = lastCheckpointNanos;
  }

  /**
   * Begins to write a checkpoint, unless there is nothing new to write.
   *
   * @param unbroken whether all listed workers, and no other, write one at this step
   */
  void save(boolean unbroken, Checkpoint.Totals totals) {
    Position now = position();
    if (now.equals(saved) || now.step() == 0) {
      return;
    }
    savedAtNanos = clock.nanos();
    checkpoints.save(
        Checkpoint.newBuilder()
            .setRank(config.rank())
            .setStep(now.step())
            .addAllLostWorkers(now.group().lost())
            .addAllSettings(
                SharedSettings.hello(config.rank(), config.settings()).getSettingsList())
            .setSetup(replicas.setup())
            .setUnbroken(unbroken)
            .setLineage(now.ancestry().stored())
            .setTotals(totals)
            .build(),
        replicas.get().state());
    saved = now;
  }

  /** This worker's answer to a roll call. */
  WorkerStatus status() {
    WorkerStatus.Builder status =
        WorkerStatus.newBuilder()
            .setRank(config.rank())
            .setSetup(replicas.setupHash())
            .setUnsaved(checkpoints.isUnsaved());
    for (Checkpoint head : checkpoints.heads()) {
      status
          .addCheckpoints(
              WorkerStatus.Saved.newBuilder()
                  .setStep(head.getStep())
                  .setGroup(head.getLineage().getGroups(0))
                  .setUnbroken(head.getUnbroken()))
          .setStep(head.getStep())
          .setLineage(head.getLineage());
    }
    Position now = position;
    FinalAverage held = average;
    if (now != null) {
      status
          .setRunning(true)
          .setStep(now.step())
          .setTrained(now.trained())
          .setLineage(now.ancestry().stored())
          .addAllJoined(now.joined())
          .setGroupSize(now.group().size())
          .setDrift(now.drift())
          .setWaiting(waiting)
          .setAverage(held == null ? "" : held.sha256())
          .setCheckpointAgeNanos(clock.nanos() - savedAtNanos);
    }
    return status.build();
  }
}
