package org.chocosgd.worker.run;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.SiteNames;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.RunAbortedException;
import org.chocosgd.common.link.Handshake;
import org.chocosgd.common.link.LossPolicy;
import org.chocosgd.common.mask.Masks;
import org.chocosgd.common.membership.ElasticGraph;
import org.chocosgd.common.pool.PoolPolicy;
import org.chocosgd.common.pool.SumLedger;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Simd;
import org.chocosgd.proto.Abort;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.keys.LinkSecurity;
import org.chocosgd.worker.learner.Placement;
import org.chocosgd.worker.learner.Resumption;
import org.chocosgd.worker.learner.WorkerJob;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.learner.ddp.DdpTraining;
import org.chocosgd.worker.learner.network.RowTraining;
import org.chocosgd.worker.learner.script.ScriptTraining;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.output.ResultFiles;
import org.chocosgd.worker.output.Status;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerFolder;
import org.chocosgd.worker.output.WorkerLog;
import org.chocosgd.worker.record.RecordingTransport;
import org.chocosgd.worker.record.SentRecorder;
import org.chocosgd.worker.record.SumLedgerFile;
import org.chocosgd.worker.script.ProcessChannel;
import org.chocosgd.worker.script.ScriptChannel;
import org.chocosgd.worker.script.ScriptLaunch;
import org.chocosgd.worker.settings.ComparedSettings;
import org.chocosgd.worker.settings.FaultSettings;
import org.chocosgd.worker.settings.PrivacySettings;
import org.chocosgd.worker.transport.NettyTransport;
import org.jspecify.annotations.Nullable;

/**
 * One worker's run. However it ends, it ends once: the neighbours hear why, and so does the
 * summary.
 */
public final class WorkerRun {
  /** The time for all workers to reach a common step and save it. They must be gone in 10 s. */
  private static final long PAUSE_SECONDS = 6;

  private final TrainingConfig config;
  private final Placement placement;
  private final RunInputs inputs;
  private final Resumption resumption;
  private final WorkerFolder folder;
  private final ResultFiles files;
  private final WorkerLog log;
  private final Consumer<MetricsLine> observer;
  private final CountDownLatch ended = new CountDownLatch(1);
  private final Set<Integer> endedPeers = ConcurrentHashMap.newKeySet();
  private volatile @Nullable NettyTransport transport;
  private volatile @Nullable WorkerJob training;
  private final SiteNames names;
  private final ExecutorService gossipThread =
      Executors.newSingleThreadExecutor(DaemonThreads.named("choco-gossip"));
  private @Nullable SentRecorder recorder;
  private @Nullable WorkerOutcome ending;
  private @Nullable Summary summary;
  private volatile @Nullable Throwable thrown;
  private volatile @Nullable String scriptsFate;

  public WorkerRun(
      TrainingConfig config,
      Placement placement,
      RunInputs inputs,
      Resumption resumption,
      WorkerFolder folder,
      WorkerLog log,
      Consumer<MetricsLine> observer) {
    this.inputs = inputs;
    this.observer = observer;
    this.resumption = resumption;
    this.config = config;
    this.placement = placement;
    this.folder = folder;
    this.files = new ResultFiles(folder);
    this.log = log;
    names = new SiteNames(placement.directory().names());
    log.useNames(names);
  }

  public WorkerOutcome run() {
    try {
      return end(WorkerOutcome.FINISHED, start().run());
    } catch (RuntimeException | Error fault) {
      thrown = fault;
      if (WorkerOutcome.isBug(fault)) {
        log.trace(fault);
      }
      String fate = scriptsFate;
      boolean ofScript =
          fate != null
              && fault instanceof RunAbortedException aborted
              && aborted.abort().getOrigin() == placement.rank();
      return end(
          WorkerOutcome.of(
              ofScript ? new RunFailedException(Objects.requireNonNull(fate)) : fault, names),
          Summary.Result.NONE);
    } finally {
      gossipThread.shutdownNow();
    }
  }

  /** Ends the run from another thread: at a checkpoint if that can be had soon, else at once. */
  public WorkerOutcome interrupt(String why) {
    WorkerJob begun = training;
    if (begun != null) {
      begun.requestPause();
      awaitLastCheckpoint(begun::isUnderWay);
    }
    String reason = names.worker(placement.rank()) + " " + why;
    return end(new WorkerOutcome(Abort.Cause.CAUSE_INTERRUPTED, reason, null), Summary.Result.NONE);
  }

  /** Ends only this worker's part, from another thread. The others hear of it at once. */
  public WorkerOutcome leave() {
    String reason = names.worker(placement.rank()) + " left the run; --resume joins it again";
    NettyTransport open = transport;
    WorkerJob begun = training;
    if (open != null && begun != null && begun.hasProgress()) {
      open.abort(Abort.Cause.CAUSE_LEFT, placement.rank(), reason);
      awaitLastCheckpoint(() -> true);
    }
    return end(new WorkerOutcome(Abort.Cause.CAUSE_LEFT, reason, null), Summary.Result.NONE);
  }

  /** Waits for the training thread to end the run, as long as it has something to save. */
  private void awaitLastCheckpoint(BooleanSupplier hasUnsaved) {
    long start = System.nanoTime();
    try {
      while (hasUnsaved.getAsBoolean() && !ended.await(50, TimeUnit.MILLISECONDS)) {
        if (System.nanoTime() - start > TimeUnit.SECONDS.toNanos(PAUSE_SECONDS)) {
          log.notice("no time for a last checkpoint; --resume takes the one before");
          return;
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Of a run that has ended. */
  public synchronized Summary summary() {
    return Objects.requireNonNull(summary);
  }

  /** Where the model of a finished run is, also if the worker's folder could not take it. */
  public Optional<Path> trainedModel() {
    return files.trainedModel();
  }

  /** What ended the run in this worker's own thread, if anything did. */
  public @Nullable Throwable thrown() {
    return thrown;
  }

  /** Says that a peer's process is gone. Any thread may call it. */
  public void peerEnded(int peer) {
    endedPeers.add(peer);
    NettyTransport open = transport;
    if (open != null) {
      open.markEnded(peer);
    }
  }

  private WorkerJob start() {
    int rank = placement.rank();
    Algorithm algorithm = Algorithms.of(config);
    algorithm.ignored(config.method()).forEach(log::notice);
    ElasticGraph graphs = Algorithms.elasticGraphOf(config);
    Graph graph = graphs.firstGraphOf(rank);
    // Until the length of the run is known.
    Simd.want(false);
    NettyTransport opened =
        new NettyTransport(
            new Handshake(rank, placement.runId(), ComparedSettings.forHandshake(config)),
            graphs,
            placement.directory(),
            new LossPolicy(
                config.faults().carryOn(),
                FaultSettings.PEER_TIMEOUT.in(config),
                FaultSettings.JOIN_TIMEOUT.in(config)),
            placement.security(),
            log::info);
    RecordingTransport recorded = adopt(opened);
    endedPeers.forEach(opened::markEnded);
    String how = placement.security() instanceof LinkSecurity.Plain ? "in plain TCP" : "with TLS";
    log.info(
        (names.names().isEmpty()
                ? "%s of %d listens on %s %s"
                : "%s, one of %d sites, listens on %s %s")
            .formatted(
                names.worker(rank),
                config.workers(),
                Objects.toString(opened.address(), "no port, and dials out"),
                how));
    WorkerParts parts =
        new WorkerParts(
            config,
            placement,
            inputs.compressor(),
            graph,
            recorded,
            policy(),
            Clock.SYSTEM,
            gossipThread,
            log);
    WorkerJob started =
        config.runsScript()
            ? startScript(parts, opened)
            : RowTraining.of(parts, inputs.rows(), resumption, folder, files, observer);
    training = started;
    return started;
  }

  /** The script's first word tells which of the two kinds it is. */
  private WorkerJob startScript(WorkerParts parts, NettyTransport opened) {
    ScriptLaunch launch =
        new ScriptLaunch(
            config.command(),
            ScriptLaunch.variables(placement.rank(), config.workers(), placement.threads()),
            FaultSettings.JOIN_TIMEOUT.in(config),
            folder.scriptState(),
            log::scriptOutput,
            why -> onScriptDeath(opened, why));
    ScriptChannel script = new ProcessChannel(launch);
    return script.hello().is("distributed")
        ? new DdpTraining(parts, script, folder, files, observer)
        : new ScriptTraining(parts, resumption, folder, files, observer, launch, script);
  }

  /** The abort wakes this worker's own thread too. The script's last lines stay here. */
  private void onScriptDeath(NettyTransport open, String fate) {
    scriptsFate = fate;
    open.abort(
        Abort.Cause.CAUSE_FAILED,
        placement.rank(),
        "the script of " + names.worker(placement.rank()) + " has ended; its own log says why");
  }

  private PoolPolicy policy() {
    boolean differential = config.privacy().isDifferential();
    OptionalInt minCount = PrivacySettings.minCount(PrivacySettings.MIN_COUNT.in(config));
    boolean hashesRows = names.names().isEmpty() && config.data().table().schema() == null;
    if (!config.privacy().masked()) {
      if (names.names().size() > 1) {
        log.notice(
            "the other sites can read this one's updates, as masks are off; they need three sites, and powersgd or allreduce");
      }
      return new PoolPolicy(Masks.OFF, differential, minCount, hashesRows, SumLedger.inMemory());
    } else if (placement.security() == LinkSecurity.Plain.ANYWHERE) {
      log.trouble(
          "under --insecure the keys of the masks are not signed, so whoever can change the traffic can lift them");
    }
    return new PoolPolicy(
        Masks.on(placement.rank(), placement.security()),
        differential,
        minCount,
        hashesRows,
        SumLedgerFile.open(folder, config.workers(), log::trouble));
  }

  /** An interruption may have come before there was a transport for it to close. */
  private synchronized RecordingTransport adopt(NettyTransport opened) {
    if (ending != null) {
      opened.close();
      throw new RunFailedException(ending.reason());
    }
    transport = opened;
    RecordingTransport recorded = new RecordingTransport(opened, config.faults().maxWorkers());
    recorder =
        new SentRecorder(recorded, placement.rank(), names.names(), folder.sent(), log::trouble);
    return recorded;
  }

  private synchronized WorkerOutcome end(WorkerOutcome proposed, Summary.Result result) {
    if (ending != null) {
      return ending;
    }
    if (proposed.status() == Status.DIVERGED) {
      files.discardModel();
    }
    // It may be an earlier process's, which was killed during the tests.
    String kept =
        proposed.cause() != null && Files.exists(folder.model())
            ? "; the trained model is saved as " + folder.model()
            : "";
    ending = new WorkerOutcome(proposed.cause(), proposed.reason() + kept, proposed.origin());
    Abort.Cause cause = proposed.cause();
    int origin = Objects.requireNonNullElse(proposed.origin(), placement.rank());
    NettyTransport open = transport;
    if (cause != null) {
      log.detail(WorkerLog.ERROR + proposed.reason());
      if (open != null) {
        open.abort(cause, origin, proposed.forPeers(thrown, names.worker(placement.rank())));
      }
    }
    summary = summaryOf(ending, result);
    try {
      files.saveSummary(summary);
    } catch (RunFailedException unwritten) {
      if (cause == null) {
        log.detail(WorkerLog.ERROR + unwritten.getMessage());
      } else {
        log.trouble(String.valueOf(unwritten.getMessage()));
      }
      ending = cause == null ? WorkerOutcome.of(unwritten) : ending;
      summary = summaryOf(ending, result);
    }
    if (open != null) {
      open.close();
    }
    if (recorder != null) {
      recorder.close();
    }
    ended.countDown();
    return ending;
  }

  private Summary summaryOf(WorkerOutcome end, Summary.Result result) {
    WorkerJob begun = training;
    List<Integer> lost = begun == null ? List.of() : begun.lostWorkers();
    boolean finished = end.cause() == null;
    String shortfall = begun == null ? null : begun.shortfall();
    return new Summary(
        Summary.FORMAT_VERSION,
        finished && (!lost.isEmpty() || shortfall != null) ? Status.DEGRADED : end.status(),
        finished ? shortfall : end.reason(),
        finished ? null : Objects.requireNonNullElse(end.origin(), placement.rank()),
        lost,
        config.workers(),
        begun == null ? Summary.Effort.NONE : begun.effort(),
        result,
        begun == null ? null : begun.classSkew(),
        begun == null ? Assessment.NONE : begun.assessment(),
        begun == null ? null : begun.privacy(),
        names.names().isEmpty() ? null : names.names(),
        Optional.ofNullable(begun)
            .flatMap(WorkerJob::scheduledRule)
            .orElse(Summary.Rule.of(config)),
        begun == null ? null : begun.scriptCalls());
  }
}
