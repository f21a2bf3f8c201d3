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

/** Turns the workers' endings into a run's model, summary, report and exit code. */
public final class RunFinalizer {
  private RunFinalizer() {}

  /** Concludes a run whose workers ended unwatched, with these exit codes in rank order. */
  public static int ofEnded(
      RunFolder run, Console console, boolean carryOn, List<Integer> exitCodes) {
    List<WorkerExit> endings =
        IntStream.range(0, run.workers())
            .mapToObj(
                rank ->
                    WorkerExit.read(
                        rank, run.worker(rank), WorkerExit.Manner.BY_ITSELF, exitCodes.get(rank)))
            .toList();
    return of(run, console, RunOutcome.of(endings, carryOn, false), endings);
  }

  static int of(RunFolder run, Console console, RunOutcome onWorkers, List<WorkerExit> endings) {
    List<FinishedGroup> groups = FinishedGroup.of(run.workers(), endings);
    RunOutcome verdict =
        onWorkers.hasModel() ? publishModel(run, groups.get(0), onWorkers) : onWorkers;
    if (verdict.hasModel()) {
      Summary summary = RunSummary.finished(groups.get(0), verdict);
      JsonFiles.write(run.summary(), summary);
      Report.writeFor(run.path(), console::trouble);
      console.finished(run, summary);
    } else {
      Summary summary = RunSummary.unfinished(run.workers(), endings, verdict);
      // On a full disk the reason must still reach the user, so it goes before the file.
      console.failed(run, verdict, summary);
      JsonFiles.write(run.summary(), summary);
      if (verdict.exitCode() != RunOutcome.BAD_INPUT) {
        Report.writeFor(run.path(), console::trouble);
      }
    }
    return verdict.exitCode();
  }

  private static RunOutcome publishModel(
      RunFolder run, FinishedGroup survivors, RunOutcome verdict) {
    Path source = run.worker(survivors.ranks().get(0)).model();
    Path partial = run.model().resolveSibling("model.zip.partial");
    try {
      Files.copy(source, partial, StandardCopyOption.REPLACE_EXISTING);
      Files.move(partial, run.model(), StandardCopyOption.ATOMIC_MOVE);
      return verdict;
    } catch (IOException e) {
      return RunOutcome.failed(
          "cannot copy the model from " + source + " to " + run.model() + ": " + e.getMessage(),
          null);
    }
  }
}
