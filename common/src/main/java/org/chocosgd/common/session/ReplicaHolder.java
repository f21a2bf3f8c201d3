package org.chocosgd.common.session;

import com.google.protobuf.InvalidProtocolBufferException;
import java.util.List;
import java.util.Objects;
import java.util.function.UnaryOperator;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.checkpoint.CheckpointFile;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.exchange.Bounded;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.exchange.SharedSettings;
import org.chocosgd.common.membership.GroupTransport;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.proto.Setting;
import org.chocosgd.proto.Setup;
import org.jspecify.annotations.Nullable;

/**
 * Keeps this worker's replica, and sees that all replicas of a group are built from one agreement
 * on the data: the run's own, if there has been one.
 */
final class ReplicaHolder<R extends Replica> implements AutoCloseable {

  private final int rank;
  private final GroupTransport transport;
  private final Training<R> training;
  private @Nullable R replica;

  /** What the replica was built from, if a change of workers broke off its confirmation. */
  private @Nullable Setup unconfirmed;

  /** It outlasts the replica, as the others may have been told that this worker has it. */
  private Setup setup = Setup.getDefaultInstance();

  private String setupHash = "";

  ReplicaHolder(int rank, GroupTransport transport, Training<R> training) {
    this.rank = rank;
    this.transport = transport;
    this.training = training;
  }

  R get() {
    return Objects.requireNonNull(replica);
  }

  Setup setup() {
    return setup;
  }

  /** Empty until this worker has had a replica. */
  String setupHash() {
    return setupHash;
  }

  /** All workers of the group call it together, for the first agreement of a run. */
  void agree(Pool pool) {
    Setup agreed =
        training.agree(pool).toBuilder().setVersion(CheckpointFile.SETUP_VERSION).build();
    List<Setting> confirmed =
        SharedSettings.confirm(
            (own, merge) -> pool.combine(Statistic.FORM, own, merge),
            rank,
            build(agreed).fingerprints());
    keep(agreed.toBuilder().addAllConfirmed(confirmed).build());
  }

  /**
   * All workers of the group call it together, to take the setup of the tree's root.
   *
   * @param beforeReplacing runs if this worker needs a new replica for that
   */
  void adopt(SpanningTree fromKeeper, Setup own, Runnable beforeReplacing) {
    byte[] sent = fromKeeper.labelled(MessageKind.DATA_DESCRIPTION).broadcast(own.toByteArray());
    if (replica == null || !setupHash.equals(Sha256.hex(sent))) {
      Setup agreed = parse(sent);
      beforeReplacing.run();
      R built = build(agreed.toBuilder().clearConfirmed().build());
      SharedSettings.requireConfirmed(agreed.getConfirmedList(), rank, built.fingerprints());
      keep(agreed);
    }
  }

  /** The replica has changed by itself, as all workers' have. A new one is to be built so. */
  void amend(UnaryOperator<Setup> change) {
    keep(change.apply(setup));
  }

  private R build(Setup agreed) {
    if (!agreed.equals(unconfirmed)) {
      close();
      replica = training.build(agreed);
      unconfirmed = agreed;
    }
    return get();
  }

  private void keep(Setup agreed) {
    unconfirmed = null;
    setup = agreed;
    setupHash = Sha256.hex(agreed.toByteArray());
    transport.allowMessagesUpTo(get().maxMessageLength());
  }

  private static Setup parse(byte[] bytes) {
    try {
      return Bounded.parse(Setup.getDefaultInstance(), bytes, CheckpointFile.MAX_HEAD_VALUES);
    } catch (InvalidProtocolBufferException e) {
      throw new RunFailedException("a neighbour sent a malformed account of the run", e);
    }
  }

  @Override
  public void close() {
    unconfirmed = null;
    if (replica != null) {
      replica.close();
      replica = null;
    }
  }
}
