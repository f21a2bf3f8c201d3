package org.chocosgd.worker.train;

import com.google.protobuf.ByteString;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.SpanningTree;
import org.chocosgd.common.exchange.Transcript;
import org.chocosgd.common.membership.Regrouping;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.proto.Setup;
import org.chocosgd.proto.Standing;
import org.chocosgd.worker.checkpoint.Checkpoints;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.output.MetricsLine;
import org.chocosgd.worker.output.ResultFiles;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerFolder;
import org.chocosgd.worker.output.WorkerLog;
import org.chocosgd.worker.transport.Group;
import org.chocosgd.worker.transport.GroupChangedException;
import org.chocosgd.worker.transport.NettyTransport;
import org.chocosgd.worker.transport.RunOverException;
import org.jspecify.annotations.Nullable;

/**
 * A run from the first row to the saved model. A change of workers breaks off whatever stage it
 * meets; all then say where they stand, and go on together from the furthest. So the start, a
 * resumption, a loss and a return are one path. {@link WorkerRun} has the ways to fail.
 */
final class Stages {
  private final TrainingConfig config;
  private final Placement placement;
  private final Supplies supplies;
  private final int rank;
  private final Algorithm algorithm;
  private final Graph whole;
  private final NettyTransport transport;
  private final Checkpoints checkpoints;
  private final WorkerLog log;
  private final Absences absences;
  private final Course course;
  private @Nullable Workshop workshop;

  /** It outlasts the workshop, as the others may have been told that this worker has it. */
  private Setup lastSetup = Setup.getDefaultInstance();

  /** Whether the workshop's state has been changed since it was built. */
  private boolean used;

  /** Whether that state is whole, and belongs to the course's step. */
  private boolean running;

  private @Nullable Score localScore;
  private volatile @Nullable FinalAverage average;

  Stages(
      TrainingConfig config,
      Placement placement,
      Supplies supplies,
      Graph whole,
      NettyTransport transport,
      Checkpoints checkpoints,
      WorkerFolder folder,
      WorkerLog log,
      Consumer<MetricsLine> observer) {
    this.config = config;
    this.placement = placement;
    this.supplies = supplies;
    this.whole = whole;
    this.transport = transport;
    this.checkpoints = checkpoints;
    this.log = log;
    rank = placement.rank();
    algorithm = Algorithm.parse(config.method().algorithm());
    absences = new Absences(rank, folder, log);
    course = new Course(config, rank, whole, transport, checkpoints, folder, log, observer);
  }

  Summary.Result run(ResultFiles files) {
    LocalData holdings = supplies.holdings().get();
    try (course) {
      while (!tryToFinish(holdings)) {
        log.info("the workers have changed; regrouping");
      }
      transport.sayGoodbye();
      FinalAverage result = average;
      if (result == null) {
        throw new PausedException(course.step(), checkpoints.awaitWritten());
      }
      Summary.Result figures = result.publish(config, workshop().learner, localScore(), files, log);
      course.conclude(figures);
      return figures;
    } finally {
      checkpoints.awaitWritten();
      if (workshop != null) {
        workshop.close();
      }
    }
  }

  Course course() {
    return course;
  }

  List<Integer> lostWorkers() {
    FinalAverage result = average;
    return result == null ? absences.lost() : result.lostWorkers();
  }

  private boolean tryToFinish(LocalData holdings) {
    try {
      takePart(transport.awaitGroup(log::notice), holdings);
      return true;
    } catch (GroupChangedException changed) {
      return false;
    } catch (RunOverException over) {
      if (average == null && !course.isPaused()) {
        throw new RunFailedException(String.valueOf(over.getMessage()), over);
      }
      return true;
    }
  }

  private void takePart(Group group, LocalData holdings) {
    absences.update(group.view());
    SpanningTree tree = tree(group, group.view().leader());
    List<Standing> all = Rollcall.take(tree, group, standing());
    long drift = 2L * algorithm.reach(whole) * config.method().gossipEvery();
    Regrouping next =
        Regrouping.of(all, group.view().lost().isEmpty(), drift, algorithm.survivesLoss());
    equip(group, all, next, holdings);
    if (next.kind() == Regrouping.Kind.AVERAGED) {
      shareAverage(tree(group, next.donor()), next);
    } else {
      catchUp(group, next, tree);
      if (course.train()) {
        // Before the average, so that all workers still hear of it if the test shows divergence.
        localScore();
        Weights own = workshop().learner.weights();
        Weights mean = new Weights(tree.average(own.parameters()), tree.average(own.statistics()));
        average = new FinalAverage(mean, group.view());
      }
    }
    // Nobody leaves until all hold the result, or their last checkpoint.
    tree.barrier();
  }

  private Standing standing() {
    FinalAverage result = average;
    return Standing.newBuilder()
        .setRank(rank)
        .setRunning(running)
        .setStep(course.step())
        .setTrained(running && course.isTrained())
        .setAverage(result == null ? "" : result.sha256())
        .putAllCheckpoints(checkpoints.steps())
        .setSetup(workshop == null ? "" : workshop.setupHash)
        .build();
  }

  /** Gives all workers a workshop from one agreement: the run's own, if there has been one. */
  private void equip(Group group, List<Standing> all, Regrouping next, LocalData holdings) {
    boolean spent =
        workshop != null && !workshop.canTrain() && next.kind() == Regrouping.Kind.RUNNING;
    if (spent || (used && next.restores())) {
      discardWorkshop();
    }
    Optional<Standing> keeper =
        all.stream()
            .filter(
                s ->
                    (next.step() > 0 || !next.restores())
                        ? s.getRank() == next.donor()
                        : !s.getSetup().isEmpty())
            .findFirst();
    if (keeper.isEmpty()) {
      build(holdings, Transcript.recording(tree(group, group.view().leader())));
      return;
    }
    Setup own =
        next.restores() && next.step() > 0 && !next.behind().contains(rank)
            ? checkpoints.head(next.step()).getSetup()
            : lastSetup;
    byte[] agreed = tree(group, keeper.get().getRank()).broadcast(own.toByteArray());
    if (workshop == null || !workshop.setupHash.equals(Fingerprints.sha256(agreed))) {
      discardWorkshop();
      List<ByteString> results =
          Rollcall.parse(Setup.getDefaultInstance(), agreed).getResultsList();
      build(holdings, Transcript.replaying(results.stream().map(ByteString::toByteArray).toList()));
    }
  }

  private void build(LocalData holdings, Transcript agreement) {
    Workshop built =
        new Workshop(
            config, placement, supplies.compressor(), whole, transport, holdings, agreement, log);
    workshop = built;
    lastSetup = built.setup;
    transport.allowMessagesUpTo(built.trainer().maxMessageLength());
  }

  private void discardWorkshop() {
    if (workshop != null) {
      workshop.close();
    }
    workshop = null;
    used = false;
    running = false;
  }

  /** Brings this worker's state to the step from which the group goes on. */
  private void catchUp(Group group, Regrouping next, SpanningTree tree) {
    Workshop shop = workshop();
    boolean behind = next.behind().contains(rank);
    boolean exact = next.kind() == Regrouping.Kind.EXACT;
    Checkpoint.Totals totals = Checkpoint.Totals.getDefaultInstance();
    used = true;
    if (next.restores() && next.step() > 0 && !behind) {
      totals = restore(shop, next.step());
    } else if (behind) {
      running = false;
      localScore = null;
      log.notice("worker %d takes a neighbour's model at step %d".formatted(rank, next.step()));
    }
    handDown(tree(group, next.donor()), shop.learner.weights(), next);
    course.enter(group, shop, next, totals, tree);
    checkpoints.discardAfter(next.step());
    tree.barrier();
    running = true;
    transport.markUnderWay();
    if (!exact && !course.isTrained()) {
      shop.trainer().rewire(group.graph(), behind);
    }
  }

  private Checkpoint.Totals restore(Workshop shop, long step) {
    checkpoints.restore(step, shop.trainer().state());
    log.notice("resuming after step " + step);
    return checkpoints.head(step).getTotals();
  }

  private void shareAverage(SpanningTree fromDonor, Regrouping next) {
    FinalAverage held = average;
    byte[] roster =
        fromDonor.broadcast(held == null ? new byte[0] : held.view().roster().toByteArray());
    boolean lacks = held == null || next.behind().contains(rank);
    Weights mean =
        held == null || lacks ? workshop().learner.network().initialWeights() : held.mean();
    handDown(fromDonor, mean, next);
    if (lacks) {
      average = new FinalAverage(mean, Rollcall.parseView(roster, config.workers()));
    }
    if (!running) {
      // It has no model of its own to test and to keep.
      Weights own = workshop().learner.weights();
      System.arraycopy(mean.parameters(), 0, own.parameters(), 0, own.parameters().length);
      System.arraycopy(mean.statistics(), 0, own.statistics(), 0, own.statistics().length);
    }
  }

  private static void handDown(SpanningTree fromDonor, Weights weights, Regrouping next) {
    fromDonor.handDown(weights.parameters(), next.behind());
    fromDonor.handDown(weights.statistics(), next.behind());
  }

  private Score localScore() {
    if (localScore == null) {
      workshop().retireTrainer();
      localScore = workshop().learner.test(workshop().learner.weights());
    }
    return localScore;
  }

  private SpanningTree tree(Group group, int root) {
    return new SpanningTree(group.graph(), rank, transport, root);
  }

  private Workshop workshop() {
    return Objects.requireNonNull(workshop);
  }
}
