package org.chocosgd.worker.train;

import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.SharedSettings;
import org.chocosgd.common.exchange.SpanningTree;
import org.chocosgd.common.membership.Regrouping;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.worker.checkpoint.Checkpoints;
import org.chocosgd.worker.output.MetricsLine;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerFolder;
import org.chocosgd.worker.output.WorkerLog;
import org.chocosgd.worker.settings.ComparedSettings;
import org.chocosgd.worker.transport.Group;
import org.chocosgd.worker.transport.NettyTransport;
import org.jspecify.annotations.Nullable;

/** The training loop, with its books and checkpoints. It lasts through any number of groups. */
final class Course implements AutoCloseable {
  /** What holds while the workers stay the same. */
  private record Leg(
      Workshop shop, Agenda agenda, Measurements measurements, Checkpoint.Builder head) {}

  private final TrainingConfig config;
  private final int rank;
  private final Graph whole;
  private final NettyTransport transport;
  private final Checkpoints checkpoints;
  private final WorkerFolder folder;
  private final WorkerLog log;
  private final Consumer<MetricsLine> observer;
  private final AtomicBoolean stopWanted = new AtomicBoolean();
  private final RunawayLoss runaway = new RunawayLoss();
  private Checkpoint.Totals earlier = Checkpoint.Totals.getDefaultInstance();
  private @Nullable Leg leg;
  private volatile @Nullable Ledger ledger;
  private @Nullable Progress progress;
  private @Nullable ByteBudget budget;
  private long budgetOffset;
  private long step;
  private volatile boolean trained;
  private boolean paused;

  Course(
      TrainingConfig config,
      int rank,
      Graph whole,
      NettyTransport transport,
      Checkpoints checkpoints,
      WorkerFolder folder,
      WorkerLog log,
      Consumer<MetricsLine> observer) {
    this.observer = observer;
    this.config = config;
    this.rank = rank;
    this.whole = whole;
    this.transport = transport;
    this.checkpoints = checkpoints;
    this.folder = folder;
    this.log = log;
  }

  /** The steps done. */
  long step() {
    return step;
  }

  boolean isTrained() {
    return trained;
  }

  boolean isPaused() {
    return paused;
  }

  /** Any thread may ask. Returns false if there is no training that could stop at a checkpoint. */
  boolean askToPause() {
    stopWanted.set(true);
    return ledger != null && !trained;
  }

  Summary.Effort effort() {
    Ledger books = ledger;
    return books == null ? Summary.Effort.NONE : books.effort();
  }

  /**
   * Gets ready to go on with a group.
   *
   * @param totals those of the checkpoint that was restored, if one was
   */
  void enter(
      Group group, Workshop shop, Regrouping next, Checkpoint.Totals totals, SpanningTree tree) {
    step = next.step();
    trained = next.kind() == Regrouping.Kind.TRAINED;
    paused = false;
    earlier = totals;
    if (budget == null) {
      budget = ByteBudget.of(config, shop.learner.network().layout(), this::budgetBytes);
    }
    Agenda agenda =
        new Agenda(
            config,
            transport,
            checkpoints,
            budget,
            stopWanted,
            Algorithm.parse(config.method().algorithm()).reach(group.graph()),
            rank == group.view().leader());
    if (next.kind() == Regrouping.Kind.EXACT) {
      agenda.callForFinish(totals.getFinishStep());
    }
    Checkpoint.Builder head =
        Checkpoint.newBuilder()
            .setRank(rank)
            .addAllLostWorkers(group.view().lost())
            .setUnbroken(group.view().isFirst())
            .addAllSettings(
                SharedSettings.hello(rank, ComparedSettings.forCheckpoint(config))
                    .getSettingsList())
            .setSetup(shop.setup);
    leg = new Leg(shop, agenda, new Measurements(config.evaluation(), shop, tree), head);
  }

  /** Trains to the end. Returns false if the workers paused before it. */
  boolean train() {
    Leg now = Objects.requireNonNull(leg);
    Ledger books = ledger == null ? openBooks(now.shop()) : ledger;
    Progress lines = Objects.requireNonNull(progress);
    int classes = now.shop().learner.data().schema().classes().size();
    while (!trained && step < now.shop().plan.steps()) {
      Agenda.Item item = now.agenda().before(step);
      if (item == Agenda.Item.FINISH) {
        log.notice("--byte-budget is used up after " + step + " steps");
        break;
      }
      if (item != Agenda.Item.NOTHING) {
        save(now, books);
      }
      if (item == Agenda.Item.PAUSE) {
        checkpoints.awaitWritten();
        paused = true;
        return false;
      }
      Step done = now.shop().trainer().step(step);
      step++;
      books.onStep(done);
      lines.onStep(done);
      runaway.onStep(done);
      if (config.faults().dropDiverging()) {
        runaway.checkEarly(classes);
      }
      measure(now.measurements(), books, lines);
    }
    trained = true;
    lines.finish();
    runaway.check(classes);
    transport.flush();
    books.endTraining();
    now.shop().retireTrainer();
    checkpoints.dropSnapshot();
    return true;
  }

  /** Adds the final tests to the metrics. */
  void conclude(Summary.Result result) {
    if (progress != null) {
      progress.conclude(result);
    }
  }

  private void measure(Measurements measurements, Ledger books, Progress lines) {
    Summary.Result result = Summary.Result.NONE;
    try {
      if (measurements.areDue(step)) {
        result =
            measurements.send()
                ? measureTogether(measurements, books)
                : books.apart(false, measurements::take);
      }
    } finally {
      // A change of workers may break off the measurement, but the epoch has ended all the same.
      lines.note(result);
    }
  }

  private Summary.Result measureTogether(Measurements measurements, Ledger books) {
    transport.flush();
    long before = transport.messageBytes();
    try {
      return books.apart(
          true,
          () -> {
            Summary.Result result = measurements.take();
            transport.flush();
            return result;
          });
    } finally {
      budgetOffset -= transport.messageBytes() - before;
    }
  }

  /** What the same rule would have sent in so many steps, with every weight in full. */
  private long uncompressedBytes(int parameters, long steps) {
    TrainingConfig.Method method = config.method();
    double perRound =
        Algorithm.parse(method.algorithm()).vectorsSent(whole, rank) * Float.BYTES * parameters;
    long rounds = (steps + method.gossipEvery() - 1) / method.gossipEvery();
    return Math.round(perRound * (double) rounds);
  }

  private Ledger openBooks(Workshop shop) {
    transport.flush();
    int parameters = shop.learner.network().layout().size();
    log.info(
        String.format(
            Locale.ROOT, "training %,d weights for %,d steps", parameters, shop.plan.steps()));
    Ledger books =
        new Ledger(
            transport::bytesSentByPeer,
            parameters,
            steps -> uncompressedBytes(parameters, steps),
            step,
            earlier);
    budgetOffset = earlier.getMessageBytes() - transport.messageBytes();
    progress =
        new Progress(folder.metrics(), shop.plan, books, log, config.data().regression(), observer);
    ledger = books;
    return books;
  }

  private long budgetBytes() {
    return transport.messageBytes() + budgetOffset;
  }

  private void save(Leg now, Ledger books) {
    Checkpoint.Totals.Builder totals =
        books.totals().setMessageBytes(budgetBytes()).setFinishStep(now.agenda().finishStep());
    checkpoints.save(
        now.head().setStep(step).setTotals(totals).build(), now.shop().trainer().state());
  }

  @Override
  public void close() {
    if (progress != null) {
      progress.close();
    }
  }
}
