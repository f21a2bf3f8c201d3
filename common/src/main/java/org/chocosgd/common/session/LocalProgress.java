package org.chocosgd.common.session;

import java.util.Objects;
import org.chocosgd.common.checkpoint.Checkpoints;
import org.chocosgd.common.exchange.SharedSettings;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.membership.GroupTransport;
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

  volatile @Nullable JointModel model;

  /** The group in which all had saved the model and pooled its tests, once there has been one. */
  volatile @Nullable Group concludedIn;

  /** From a wait for others until a group has begun again; taking its model does not end that. */
  volatile boolean waiting;

  volatile boolean paused;

  private final SessionConfig config;
  private final Clock clock;
  private final GroupTransport transport;
  private final Training<R> training;

  /** The position whose state the newest checkpoint holds, if this process knows one. */
  private @Nullable Position saved;

  private long savedAtNanos;

  LocalProgress(
      SessionConfig config,
      GroupTransport transport,
      Training<R> training,
      Checkpoints checkpoints,
      Clock clock) {
    this.config = config;
    this.transport = transport;
    this.training = training;
    replicas = new ReplicaHolder<>(config.rank(), transport, training);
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

  /** Takes the run's model, and has it saved. */
  void hold(JointModel joint) {
    JointModel before = model;
    if (before == null || !before.sha256().equals(joint.sha256())) {
      concludedIn = null;
      training.onModel(joint);
    }
    transport.holdResult(joint.sha256());
    model = joint;
  }

  void dropModel() {
    transport.holdResult("");
    if (model != null) {
      model = null;
      concludedIn = null;
      training.onModelDropped();
    }
  }

  /**
   * Begins to write a checkpoint, unless there is nothing new to write.
   *
   * @param unbroken whether all listed workers, and no other, write one at this step
   */
  void save(boolean unbroken) {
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
            .setForm(replicas.get().form())
            .setUnbroken(unbroken)
            .setLineage(now.ancestry().stored())
            .setTotals(training.totals())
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
    JointModel held = model;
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
