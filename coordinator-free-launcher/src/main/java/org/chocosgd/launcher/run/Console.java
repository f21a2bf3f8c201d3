package org.chocosgd.launcher.run;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.worker.dashboard.Dashboard;
import org.chocosgd.worker.display.ClosingSummary;
import org.chocosgd.worker.display.LiveProgress;
import org.chocosgd.worker.display.Screen;
import org.chocosgd.worker.output.RunResult;
import org.chocosgd.worker.output.RunSettings;
import org.chocosgd.worker.output.Status;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.Units;

/** All that the launcher says: progress and results on one stream, trouble on the other. */
public final class Console {
  record UnderWay(String out, String status) {}

  private final Screen screen;
  private final List<String> flagsToRepeat;
  private final List<Dashboard> dashboards = new ArrayList<>();
  private final Set<String> noticesShown = ConcurrentHashMap.newKeySet();

  /**
   * @param flagsToRepeat what a command needs to continue this run, beside --resume and --out
   */
  public Console(Screen screen, List<String> flagsToRepeat) {
    this.screen = screen;
    this.flagsToRepeat = flagsToRepeat;
  }

  /** Lets a dashboard see the workers' lines too. The caller closes it. */
  public void feed(Dashboard dashboard) {
    dashboards.add(dashboard);
  }

  /** Shows a notice once, however many workers give it. */
  public void notice(String text) {
    if (noticesShown.add(text)) {
      screen.say(text);
    }
  }

  void scriptOutput(String line) {
    screen.say(line);
  }

  public void trouble(String text) {
    screen.warn("choco: " + text);
  }

  public void starting(RunFolder run, CoreShare share) {
    screen.say(
        "Starting %s with %s each in %s"
            .formatted(
                Units.count(run.workers(), "worker"),
                Units.count(share.threads(), "thread"),
                run.path()));
  }

  public void alreadyFinished(RunFolder run, Summary summary) {
    screen.say("The run in " + run.path() + " has finished; there is nothing to resume.");
    finished(run, summary);
  }

  /** Where the lines of one start of all workers go. */
  Dashboard follow(RunFolder run) {
    List<Dashboard> all = new ArrayList<>(dashboards);
    int[] ranks = IntStream.range(0, run.workers()).toArray();
    all.add(new LiveProgress(screen, ranks, RunSettings.read(run.config()).byteBudget()));
    return Dashboard.all(all);
  }

  /** Of trouble that does not end the run. */
  void workerEnded(RunFolder run, RunOutcome outcome) {
    trouble(outcome.error() + "; see " + evidence(run, outcome));
  }

  void restarting(int rank, int restart, int allowed) {
    // That it is lost, or back, will be news again.
    noticesShown.removeIf(text -> text.startsWith("worker " + rank + " "));
    screen.say("Restarting worker %d (restart %d of %d)".formatted(rank, restart, allowed));
  }

  void restartingAll(int restart, int allowed) {
    noticesShown.removeIf(text -> text.startsWith("worker "));
    screen.say("Restarting all workers (restart %d of %d)".formatted(restart, allowed));
  }

  public void finished(RunFolder run, Summary summary) {
    ClosingSummary.View view =
        Files.exists(run.hosts()) ? ClosingSummary.View.HOSTS : ClosingSummary.View.ONE_MACHINE;
    new ClosingSummary(summary, RunSettings.read(run.config()), view)
        .print(screen, run.path(), Files.exists(run.report()) ? run.report() : null);
    screen.result(new RunResult(run.path().toString(), summary));
  }

  /** For a run that goes on without this launcher. */
  public void underWay(RunFolder run) {
    screen.result(new UnderWay(run.path().toString(), "running"));
  }

  /** Of a run that was trained to its end, but whose folder could not take the model. */
  void modelElsewhere(RunFolder run, Summary summary) {
    screen.close();
    trouble(String.valueOf(summary.error()));
    screen.result(new RunResult(run.path().toString(), summary));
  }

  void failed(RunFolder run, RunOutcome outcome, Summary summary) {
    screen.close();
    trouble(String.valueOf(outcome.error()));
    screen.result(new RunResult(run.path().toString(), summary));
    if (outcome.exitCode() == RunOutcome.BAD_INPUT) {
      return;
    }
    if (!outcome.logTail().isEmpty()) {
      screen.warn("The end of its log:");
      outcome.logTail().forEach(line -> screen.warn("  " + line));
    }
    screen.warn("Status " + outcome.status() + ". See " + evidence(run, outcome));
    if (outcome.status() == Status.DIVERGED) {
      return;
    }
    if (!run.mayHaveCheckpoint()) {
      screen.warn("No checkpoint was written, so training has to start over.");
    } else {
      screen.warn(
          Stream.concat(Stream.of(run.path().toString()), flagsToRepeat.stream())
              .map(Units::quoted)
              .collect(Collectors.joining(" ", "To continue: choco launch --resume --out ", "")));
    }
  }

  private static Path evidence(RunFolder run, RunOutcome outcome) {
    Integer rank = outcome.rank();
    return rank == null ? run.path() : run.worker(rank).log();
  }
}
