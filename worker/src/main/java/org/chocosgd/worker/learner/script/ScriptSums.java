package org.chocosgd.worker.learner.script;

import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.exchange.GroupChangedException;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.session.Segment;
import org.chocosgd.proto.Abort;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.settings.FaultSettings;

/**
 * The sums that the scripts of one group ask for. They go on the express lane, as a round may be
 * under way. Where the workers change, they are not sure to ask alike, so each script then makes do
 * with its own values.
 */
final class ScriptSums {
  private static final int MOST_VALUES = 1 << 22;

  private final WorkerParts parts;
  private final SpanningTree tree;
  private final SpanningTree inStep;
  private final Pool pool;

  ScriptSums(WorkerParts parts, Segment segment) {
    this.parts = parts;
    Group group = segment.group();
    inStep = segment.tree();
    tree =
        new SpanningTree(group.graph(), parts.rank(), parts.transport().express(), group.leader());
    pool = segment.pool().through(tree, "the script's means among " + group.members());
  }

  /** During the training. */
  Optional<double[]> sum(double[] own) {
    try {
      return Optional.of(
          whileOthersMayTrainOn(
              "calls chocosgd.mean", () -> pool.sum(Statistic.SCRIPT_MEANS, own)));
    } catch (GroupChangedException changed) {
      return Optional.empty();
    }
  }

  /** After it, when some scripts may have ended. */
  Optional<double[]> sumWithThoseLeft(double[] own) {
    try {
      tree.max(own.length);
      return wouldShowTerms(false)
          ? Optional.empty()
          : Optional.of(pool.sum(Statistic.SCRIPT_MEANS, own));
    } catch (GroupChangedException changed) {
      return Optional.empty();
    }
  }

  /** For a worker whose script has ended. It adds zeros to the others' sums until all have. */
  void awaitOtherScripts() {
    for (long length = tree.max(0); length > 0; length = tree.max(0)) {
      if (length > MOST_VALUES) {
        throw new RunFailedException("a neighbour asks for a mean of too many values");
      }
      if (!wouldShowTerms(true)) {
        pool.sum(Statistic.SCRIPT_MEANS, new double[(int) length]);
      }
    }
  }

  /** Masks promise a sum over all, and the zeros of a script that has ended are no term of it. */
  private boolean wouldShowTerms(boolean hasEnded) {
    return parts.policy().masks().areOn() && tree.max(hasEnded ? 1 : 0) > 0;
  }

  /** If all have, it must have been after the same step. All workers call it together. */
  boolean noneOrAllHaveLeft(boolean hasLeft, long steps) {
    try {
      return inStep.max(hasLeft ? 1 : 0) == 0
          || inStep.differing(hasLeft ? Long.toString(steps) : "").isEmpty();
    } catch (GroupChangedException changed) {
      // The transport goes on throwing, so the round breaks off as any other does.
      return true;
    }
  }

  /** Whether all scripts say the same, which they do in the same step. */
  boolean agreeOn(String what, String text) {
    return whileOthersMayTrainOn(what, () -> tree.differing(Sha256.hex(Sha256.of(text))).isEmpty());
  }

  /**
   * A script that does not do the same goes on to its next round, whose first message then waits
   * here unread.
   */
  private <T> T whileOthersMayTrainOn(String what, Supplier<T> exchange) {
    CompletableFuture<Void> ended = new CompletableFuture<>();
    try {
      watch(what, ended, false);
      return exchange.get();
    } finally {
      ended.complete(null);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The abort is all that comes of it.
  private void watch(String what, CompletableFuture<Void> ended, boolean hadUnread) {
    long millis = Math.round(500 * FaultSettings.PEER_TIMEOUT.in(parts.config()));
    ended
        .copy()
        .orTimeout(millis, TimeUnit.MILLISECONDS)
        .whenComplete(
            (none, late) -> {
              boolean unread = late != null && parts.transport().hasUnread();
              if (unread && hadUnread) {
                parts
                    .transport()
                    .abort(
                        Abort.Cause.CAUSE_REFUSED,
                        parts.rank(),
                        "the script of %s %s, while another goes on training; all scripts must do that at the same place"
                            .formatted(parts.log().names().worker(parts.rank()), what));
              } else if (late != null) {
                watch(what, ended, unread);
              }
            });
  }
}
