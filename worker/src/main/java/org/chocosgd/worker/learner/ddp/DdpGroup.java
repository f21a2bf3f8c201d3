package org.chocosgd.worker.learner.ddp;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.GroupChangedException;
import org.chocosgd.common.exchange.MessageKind;
import org.chocosgd.common.membership.Group;
import org.chocosgd.proto.Abort;
import org.chocosgd.proto.Standing;
import org.chocosgd.worker.learner.MembershipLog;
import org.chocosgd.worker.learner.RoundTuner;
import org.chocosgd.worker.learner.WorkerParts;
import org.jspecify.annotations.Nullable;

/**
 * The workers of an unchanged script, with its calls and its models, through any change among them.
 */
final class DdpGroup {
  final CallBoard board;
  final RoundTuner tuner;
  final List<DdpModel> models = new ArrayList<>();

  private final WorkerParts parts;
  private final MembershipLog membership;
  private @Nullable Group group;

  /** Of the last change, if there has been one. */
  private @Nullable Survivors survivors;

  private boolean changed = true;

  DdpGroup(WorkerParts parts, MembershipLog membership) {
    this.parts = parts;
    this.membership = membership;
    tuner = new RoundTuner(parts);
    board =
        new CallBoard(
            parts.rank(),
            parts.config().workers(),
            parts.transport().express().labelled(MessageKind.SCRIPT_CALLS),
            why -> parts.transport().abort(Abort.Cause.CAUSE_REFUSED, parts.rank(), why));
  }

  Group group() {
    return Objects.requireNonNull(group);
  }

  /** Does some work with the others, and begins it again after each change among them. */
  <T> T together(Supplier<T> work) {
    while (true) {
      try {
        if (changed) {
          regroup();
        }
        return work.get();
      } catch (GroupChangedException e) {
        changed = true;
      }
    }
  }

  void runTogether(Runnable work) {
    together(
        () -> {
          work.run();
          return true;
        });
  }

  /** Makes a call of the workers' own, and returns each one's part. */
  Map<Integer, byte[]> call(String name, byte[] payload) {
    long number = board.next();
    return together(
        () -> {
          board.post(number, name, payload);
          return board.await(number, null);
        });
  }

  void add(DdpModel model) {
    if (survivors != null) {
      model.catchUp(group(), survivors.rounds(models.size()));
    }
    models.add(model);
  }

  private void regroup() {
    board.awaitReaders();
    for (DdpModel model : models) {
      try {
        model.settle();
      } catch (GroupChangedException dropped) {
        // As in any run, the edges start anew.
      }
    }
    Group next = parts.transport().awaitGroup(parts.log()::notice);
    Standing.Worker own =
        Standing.Worker.newBuilder()
            .setRank(parts.rank())
            .addAllMembers(board.members())
            .setCalls(board.next())
            .addAllRounds(models.stream().map(DdpModel::rounds).toList())
            .build();
    SpanningTree tree =
        new SpanningTree(
            next.graph(),
            parts.rank(),
            parts.transport().labelled(MessageKind.SCRIPT_CALLS),
            next.leader());
    Survivors going =
        Survivors.of(tree, Standing.newBuilder().addWorkers(own).addAllPosts(board.held()).build());
    admit(next, going);
    membership.update(next);
    for (int index = 0; index < models.size(); index++) {
      if (going.allHave(index)) {
        models.get(index).share(next, going.behind(index));
      }
      models.get(index).catchUp(next, going.rounds(index));
    }
    if (parts.config().method().tuning() != TrainingConfig.Tuning.OFF
        && tree.max(tuner.knowsLink() ? 0 : 1) > 0) {
      tuner.measureLink(next.graph(), Integer.MAX_VALUE);
    }
    survivors = group == null && next.isWhole() ? null : going;
    group = next;
    parts.transport().markTraining(next, () -> false);
    board.open(next, going.posts());
    changed = false;
  }

  private void admit(Group next, Survivors going) {
    if (!going.has(parts.rank())) {
      throw new RunFailedException(
              "the other workers have gone on without this one, and a script that keeps its own loop cannot join them; to bring it back, start all again with --resume")
          .shared();
    }
    while (going.workers().size() < next.size()) {
      parts.transport().awaitChange(Long.MAX_VALUE);
    }
    if (next.size() < parts.config().faults().minWorkers()) {
      throw new RunFailedException(
              "only %d of the %d workers that --min-workers asks for are left; start all again with --resume"
                  .formatted(next.size(), parts.config().faults().minWorkers()))
          .shared();
    }
  }
}
