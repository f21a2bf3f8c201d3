package org.chocosgd.worker.cli;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;
import org.chocosgd.common.Notifier;
import org.chocosgd.common.SiteNames;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.dashboard.Dashboard;
import org.chocosgd.worker.display.ClosingSummary;
import org.chocosgd.worker.display.LiveProgress;
import org.chocosgd.worker.display.Screen;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.output.LostWorkers;
import org.chocosgd.worker.output.RunResult;
import org.chocosgd.worker.output.RunSettings;
import org.chocosgd.worker.output.Status;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerFolder;
import org.chocosgd.worker.output.WorkerFolderLock;
import org.chocosgd.worker.output.WorkerLog;
import org.chocosgd.worker.run.RunInputs;
import org.chocosgd.worker.run.WorkerOutcome;
import org.chocosgd.worker.run.WorkerRun;
import org.chocosgd.worker.settings.FaultSettings;
import org.chocosgd.worker.settings.Settings;
import org.chocosgd.worker.settings.StartSettings;
import org.chocosgd.worker.settings.ValueTypes;
import org.chocosgd.worker.start.WorkerSetup;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** One worker as a process: its flags, its signals and its exit code. */
@Command(
    name = "worker",
    description =
        "Run one worker. Start the others yourself, in any order, or all with srun or mpirun.",
    footer = {
      "%nExample, in two terminals:",
      "  choco worker --rank 0 --peers localhost:7000,localhost:7001",
      "  choco worker --rank 1 --peers localhost:7000,localhost:7001",
      "%nExample, at each of several organisations:",
      "  choco worker --sites sites.txt --key keys --data patients.csv"
    })
public final class WorkerCommand implements Callable<Integer> {
  /** Writes a run's report from the workers' folders that are in its own. */
  @FunctionalInterface
  public interface Reporter {
    /** Returns the page, or null after a word to {@code trouble}. */
    @Nullable Path write(Path run, Consumer<String> trouble);
  }

  private final Reporter reporter;

  @Spec private CommandSpec spec;
  @Mixin private PlacementOptions place;

  /** A launcher started this worker, which is not to read its standard input. */
  @Option(names = "--detached", hidden = true)
  private boolean detached;

  @Option(
      names = "--on-signal",
      paramLabel = "WHAT",
      description =
          "What SIGTERM or Ctrl-C ends: stop (default) ends the whole run, and leave only this worker.")
  private String onSignal = "stop";

  @Mixin private TrainingOptions options;
  @Mixin private OutputOptions output;
  @Mixin private DashboardOptions dashboards;

  private final CompletableFuture<WorkerRun> running = new CompletableFuture<>();
  private boolean concluded;

  public WorkerCommand(Reporter reporter) {
    this.reporter = reporter;
  }

  @Override
  public Integer call() {
    boolean workersTyped = spec.commandLine().getParseResult().hasMatchedOption("--workers");
    Settings settings = options.settings();
    WorkerSetup setup =
        WorkerSetup.of(settings, place.request(System.getenv()).place(settings, workersTyped));
    if (leavesOnSignal()) {
      FaultSettings.requireCarryOn(settings, "--on-signal leave");
    }
    return place.launched() ? serveLauncher(setup) : serveUser(setup);
  }

  private boolean leavesOnSignal() {
    return ValueTypes.oneOf("stop", "leave")
        .parser()
        .parse("--on-signal", onSignal)
        .equals("leave");
  }

  /** The launcher reads the files, and does all the talking. */
  private int serveLauncher(WorkerSetup setup) {
    try (WorkerFolderLock claim = setup.claim(runFolder());
        WorkerLog log = new WorkerLog(spec.commandLine().getOut(), line -> {}, line -> {})) {
      return runUntilSignalled(prepare(setup, claim, log, line -> {}), WorkerOutcome::exitCode);
    }
  }

  private int serveUser(WorkerSetup setup) {
    TrainingConfig config = setup.config();
    int rank = setup.rank();
    Screen screen = output.screen(spec.commandLine());
    if (options.resume() && hasFinished(runFolder(), rank, screen)) {
      return 0;
    }
    Consumer<String> trouble = line -> screen.warn("choco: " + line);
    try (Dashboard served = dashboards.serve(screen::say)) {
      Path run = runFolder();
      try (WorkerFolderLock claim = setup.claim(run);
          Dashboard recorded = dashboards.record(run, screen::say, trouble);
          Dashboard shown =
              new LiveProgress(screen, new int[] {rank}, config.method().byteBudget())
                  .naming(new SiteNames(setup.placement().directory().names()));
          WorkerLog log = WorkerLog.appendingTo(claim.folder().log(), screen::say, trouble)) {
        WorkerFolder folder = claim.folder();
        Dashboard all = Dashboard.all(List.of(served, recorded, shown));
        Consumer<MetricsLine> observer =
            line -> {
              all.accept(rank, line);
              all.refresh(Set.copyOf(LostWorkers.read(folder)));
            };
        WorkerRun worker = prepare(setup, claim, log, observer);
        return runUntilSignalled(
            worker, ending -> conclude(ending, worker.summary(), config, run, folder, screen));
      }
    }
  }

  private static boolean hasFinished(Path run, int rank, Screen screen) {
    WorkerFolder folder = WorkerFolder.of(run, rank);
    Optional<Summary> summary =
        Summary.read(folder.summary())
            .filter(ended -> ended.status().hasModel() && Files.exists(folder.model()));
    summary.ifPresent(
        ended -> {
          screen.say("The run in " + folder.path() + " has finished; there is nothing to resume.");
          if (!ended.lostWorkers().isEmpty()) {
            screen.say(
                "It ended without some workers. To join those that still train, give another --out.");
          }
          screen.result(new RunResult(run.toString(), ended));
        });
    return summary.isPresent();
  }

  private Path runFolder() {
    Path out = options.out();
    return out == null ? place.request(System.getenv()).defaultOut() : out;
  }

  private static WorkerRun prepare(
      WorkerSetup setup, WorkerFolderLock claim, WorkerLog log, Consumer<MetricsLine> observer) {
    return setup.prepare(
        claim,
        RunInputs.named(
            setup.config(),
            setup.rank(),
            setup.settings().get(StartSettings.RESUME),
            Notifier.of(new SiteNames(setup.placement().directory().names()), log::notice)),
        log,
        observer);
  }

  /** After a signal, both the hook and the main thread come here. */
  private synchronized int conclude(
      WorkerOutcome ending,
      Summary summary,
      TrainingConfig config,
      Path run,
      WorkerFolder folder,
      Screen screen) {
    if (!concluded) {
      concluded = true;
      screen.close();
      Path report =
          summary.effort().steps() == 0
              ? null
              : reporter.write(run, line -> screen.warn("choco: " + line));
      if (summary.status() == Status.LEFT) {
        screen.say(ending.reason());
      } else if (ending.exitCode() == 0) {
        new ClosingSummary(summary, RunSettings.of(config), ClosingSummary.View.ONE_WORKER)
            .print(screen, folder.path(), report);
      } else {
        screen.warn("choco: " + ending.reason());
      }
      screen.result(new RunResult(run.toString(), summary));
    }
    return ending.exitCode();
  }

  private int runUntilSignalled(WorkerRun run, ToIntFunction<WorkerOutcome> conclusion) {
    Consumer<WorkerOutcome> halt =
        ending -> Runtime.getRuntime().halt(conclusion.applyAsInt(ending));
    boolean leaves = leavesOnSignal();
    Thread hook =
        new Thread(
            () -> halt.accept(leaves ? run.leave() : run.interrupt("was told to stop")),
            "choco-signal");
    Runtime.getRuntime().addShutdownHook(hook);
    running.complete(run);
    if (place.launched() && !detached) {
      Thread watch =
          new Thread(
              () -> {
                followLauncher();
                halt.accept(run.interrupt("lost its launcher"));
              },
              "choco-launcher-watch");
      watch.setDaemon(true);
      watch.start();
    }
    int exitCode = conclusion.applyAsInt(run.run());
    try {
      Runtime.getRuntime().removeShutdownHook(hook);
    } catch (IllegalStateException shuttingDown) {
      // The hook is already running, and will end the process with the same code.
    }
    return exitCode;
  }

  /**
   * Takes a launcher's line. "ended RANK" says that a worker's process is gone for good, so that
   * nobody waits for it.
   */
  @SuppressWarnings("FutureReturnValueIgnored")
  public void hear(String line) {
    if (line.matches("ended \\d{1,9}")) {
      running.thenAccept(run -> run.peerEnded(Integer.parseInt(line.substring("ended ".length()))));
    }
  }

  /** The system closes the launcher's end of the pipe however the launcher dies. */
  private void followLauncher() {
    try {
      BufferedReader lines =
          new BufferedReader(new InputStreamReader(System.in, StandardCharsets.US_ASCII));
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        hear(line);
      }
    } catch (IOException broken) {
      // A broken pipe means the same as a closed one.
    }
  }
}
