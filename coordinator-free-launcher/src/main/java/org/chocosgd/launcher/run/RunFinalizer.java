package org.chocosgd.launcher.run;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.launcher.report.Report;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.Summary;

/** Turns the workers' exits into a run's model, summary, report and exit code. */
public final class RunFinalizer {
  private RunFinalizer() {}

  /** Concludes a run whose workers ended unwatched, with these exit codes in rank order. */
  public static int ofEnded(
      RunFolder run, Console console, boolean carryOn, List<Integer> exitCodes) {
    List<WorkerExit> exits =
        IntStream.range(0, run.workers())
            .mapToObj(
                rank ->
                    WorkerExit.read(
                        rank, run.worker(rank), WorkerExit.Cause.BY_ITSELF, exitCodes.get(rank)))
            .toList();
    return of(run, console, RunOutcome.of(exits, carryOn, false), exits);
  }

  static int of(RunFolder run, Console console, RunOutcome onWorkers, List<WorkerExit> exits) {
    List<FinishedGroup> groups = FinishedGroup.of(run.workers(), exits);
    RunOutcome outcome =
        onWorkers.hasModel() ? publishModel(run, groups.get(0), onWorkers) : onWorkers;
    if (outcome.hasModel()) {
      Summary summary = RunSummary.finished(groups.get(0), outcome);
      JsonFiles.write(run.summary(), summary);
      Report.writeFor(run.path(), console::trouble);
      console.finished(run, summary);
    } else {
      Summary summary = RunSummary.unfinished(run.workers(), exits, outcome);
      // On a full disk the reason must still reach the user, so it goes before the file.
      console.failed(run, outcome, summary);
      JsonFiles.write(run.summary(), summary);
      if (outcome.exitCode() != RunOutcome.BAD_INPUT) {
        Report.writeFor(run.path(), console::trouble);
      }
    }
    return outcome.exitCode();
  }

  private static RunOutcome publishModel(RunFolder run, FinishedGroup group, RunOutcome outcome) {
    Path source = run.worker(group.ranks().get(0)).model();
    Path partial = run.model().resolveSibling("model.zip.partial");
    try {
      Files.copy(source, partial, StandardCopyOption.REPLACE_EXISTING);
      Files.move(partial, run.model(), StandardCopyOption.ATOMIC_MOVE);
      return outcome;
    } catch (IOException e) {
      return RunOutcome.failed(
          "cannot copy the model from " + source + " to " + run.model() + ": " + e.getMessage(),
          null);
    }
  }
}
