package org.chocosgd.common.session;

import com.google.protobuf.ByteString;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.BinaryOperator;
import java.util.function.Function;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.exchange.Transcript;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.membership.GroupTransport;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.proto.Setup;
import org.jspecify.annotations.Nullable;

/**
 * Keeps this worker's replica, and sees that all replicas of a group are built from one agreement
 * on the data: the run's own, if there has been one.
 */
final class ReplicaHolder<R extends Replica> implements AutoCloseable {

  private static final byte[] ABSTAINS = {0};

  private final int rank;
  private final GroupTransport transport;
  private final Function<Agreement, R> builder;
  private @Nullable R replica;

  /** It outlasts the replica, as the others may have been told that this worker has it. */
  private Setup setup = Setup.getDefaultInstance();

  private String setupHash = "";

  ReplicaHolder(int rank, GroupTransport transport, Function<Agreement, R> builder) {
    this.rank = rank;
    this.transport = transport;
    this.builder = builder;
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
  void agree(Group group, Pool pool, boolean masked) {
    Agreement all =
        new Agreement() {
          @Override
          public byte[] combine(byte[] own, BinaryOperator<byte[]> merge) {
            return pool.combine(Statistic.FORM, own, merge);
          }

          @Override
          public double[] sum(double... own) {
            return pool.sum(Statistic.COLUMN_SUMS, own);
          }

          @Override
          public boolean masksSums() {
            return masked;
          }
        };
    // A masked run has no optional workers.
    build(Transcript.recording(all.masksSums() ? all : amongListed(all, rank < group.listed())));
  }

  /**
   * All workers of the group call it together, to take the setup of the tree's root.
   *
   * @param beforeReplacing runs if this worker needs a new replica for that
   */
  void adopt(SpanningTree fromKeeper, Setup own, boolean masked, Runnable beforeReplacing) {
    byte[] agreed = fromKeeper.labelled(MessageKind.DATA_DESCRIPTION).broadcast(own.toByteArray());
    if (replica == null || !setupHash.equals(Sha256.hex(agreed))) {
      List<ByteString> results =
          RollCall.parse(Setup.getDefaultInstance(), agreed).getResultsList();
      beforeReplacing.run();
      build(Transcript.replaying(results.stream().map(ByteString::toByteArray).toList(), masked));
    }
  }

  private void build(Transcript agreement) {
    close();
    R built = builder.apply(agreement);
    replica = built;
    setup =
        Setup.newBuilder()
            .addAllResults(agreement.results().stream().map(ByteString::copyFrom).toList())
            .build();
    setupHash = Sha256.hex(setup.toByteArray());
    transport.allowMessagesUpTo(built.maxMessageLength());
  }

  /**
   * An optional worker passes values along, but adds none of its own: the run is the same whenever
   * it joins. A first byte says whether there is a value.
   */
  private static Agreement amongListed(Agreement all, boolean contributes) {
    return (own, merge) ->
        valueOf(
            all.combine(
                contributes ? marked(own) : ABSTAINS,
                (a, b) ->
                    !hasValue(a)
                        ? b
                        : !hasValue(b) ? a : marked(merge.apply(valueOf(a), valueOf(b)))));
  }

  private static boolean hasValue(byte[] marked) {
    return marked.length > 0 && marked[0] != 0;
  }

  private static byte[] marked(byte[] value) {
    return ByteBuffer.allocate(1 + value.length).put((byte) 1).put(value).array();
  }

  private static byte[] valueOf(byte[] marked) {
    return Arrays.copyOfRange(marked, Math.min(1, marked.length), marked.length);
  }

  @Override
  public void close() {
    if (replica != null) {
      replica.close();
      replica = null;
    }
  }
}
