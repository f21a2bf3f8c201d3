package org.chocosgd.launcher.run;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.launcher.report.Report;
import org.chocosgd.worker.output.AtomicFile;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.RescueFolders;
import org.chocosgd.worker.output.ResultPaths;
import org.chocosgd.worker.output.Status;
import org.chocosgd.worker.output.Summary;
import org.jspecify.annotations.Nullable;

/** Turns the workers' exits into a run's model, summary, report and exit code. */
public final class RunFinalizer {
  private RunFinalizer() {}

  /**
   * Finishes a run whose workers ended unwatched.
   *
   * @param fetched when the fetching of their files began
   * @param exitCodes in rank order
   */
  public static int ofEnded(
      RunFolder run, Console console, boolean carryOn, Instant fetched, List<Integer> exitCodes) {
    List<WorkerExit> exits =
        IntStream.range(0, run.workers())
            .mapToObj(
                rank ->
                    WorkerExit.read(
                        rank,
                        run.worker(rank),
                        fetched,
                        WorkerExit.Cause.BY_ITSELF,
                        exitCodes.get(rank)))
            .toList();
    return of(run, console, RunOutcome.of(exits, carryOn, false), exits, null);
  }

  static int of(
      RunFolder run,
      Console console,
      RunOutcome outcome,
      List<WorkerExit> exits,
      Summary.@Nullable Rule rule) {
    if (outcome.hasModel()) {
      return finish(run, console, outcome, exits, rule);
    }
    Summary summary = RunSummary.unfinished(run.workers(), exits, outcome, rule);
    console.failed(run, outcome, summary);
    if (outcome.status() == Status.FAILED && FinishedGroup.of(run.workers(), exits).size() < 2) {
      // A script may have failed after the training, or the worker that was to save for it.
      exits.stream()
          .sorted(Comparator.comparingInt(WorkerExit::rank))
          .map(exit -> run.worker(exit.rank()).model())
          .filter(Files::exists)
          .findFirst()
          .filter(model -> publishModel(run, model, RunOutcome.OK).hasModel())
          .ifPresent(model -> console.trouble("the run's model is " + run.model()));
    }
    settleRescued(console, exits, Set.of(), null);
    if (writeSummary(run, console, summary) && outcome.exitCode() != RunOutcome.BAD_INPUT) {
      Report.writeFor(run.path(), console::trouble);
    }
    return outcome.exitCode();
  }

  private static int finish(
      RunFolder run,
      Console console,
      RunOutcome onWorkers,
      List<WorkerExit> exits,
      Summary.@Nullable Rule rule) {
    FinishedGroup group = FinishedGroup.of(run.workers(), exits).get(0);
    Path source = bestCopy(group);
    RunOutcome outcome = publishModel(run, source, onWorkers);
    Summary summary = RunSummary.finished(group, outcome, rule);
    // The group's models are all the same, so one copy is enough.
    Set<Path> spare =
        group.members().stream()
            .map(exit -> exit.files().model())
            .collect(Collectors.toCollection(HashSet::new));
    if (!outcome.hasModel()) {
      spare.remove(source);
    }
    settleRescued(console, exits, spare, source);
    if (writeSummary(run, console, summary)) {
      Report.writeFor(run.path(), console::trouble);
    }
    if (outcome.hasModel()) {
      console.finished(run, summary);
    } else {
      console.modelElsewhere(run, summary);
    }
    return outcome.exitCode();
  }

  /** One in a worker's folder if there is any, since a hard link to it needs no room. */
  private static Path bestCopy(FinishedGroup group) {
    List<ResultPaths> all = group.contributors().stream().map(WorkerExit::files).toList();
    return all.stream()
        .filter(files -> !files.rescued().contains(files.model()))
        .findFirst()
        .orElse(all.get(0))
        .model();
  }

  private static RunOutcome publishModel(RunFolder run, Path source, RunOutcome outcome) {
    try {
      AtomicFile.create(run.model(), partial -> copyOrLink(source, partial));
      return outcome;
    } catch (IOException e) {
      String fault = AtomicFile.unwritten(run.model(), e).getMessage();
      return RunOutcome.failed(
          Files.exists(source)
              ? fault + "; the trained model is saved as " + source
              : "cannot copy the model, as " + source + " is gone",
          null);
    }
  }

  /** A second name for a file needs no room on its disk. */
  private static void copyOrLink(Path source, Path target) throws IOException {
    try {
      Files.copy(source, target, StandardCopyOption.REPLACE_EXISTING);
    } catch (IOException notCopied) {
      try {
        Files.deleteIfExists(target);
        Files.createLink(target, source);
      } catch (IOException | UnsupportedOperationException notLinked) {
        throw notCopied;
      }
    }
  }

  /**
   * Removes the rescued summaries and the spare models, and says where the other models are.
   *
   * @param named the one that the outcome names already
   */
  private static void settleRescued(
      Console console, List<WorkerExit> exits, Set<Path> spare, @Nullable Path named) {
    for (WorkerExit exit : exits) {
      for (Path file : exit.files().rescued()) {
        if (spare.contains(file) || file.equals(exit.files().summary())) {
          RescueFolders.discard(file);
        } else if (!file.equals(named)) {
          console.trouble(
              "the folder of worker %d could not take %s, which is saved as %s"
                  .formatted(exit.rank(), file.getFileName(), file));
        }
      }
    }
  }

  private static boolean writeSummary(RunFolder run, Console console, Summary summary) {
    try {
      JsonFiles.write(run.summary(), summary);
      return true;
    } catch (RunFailedException unwritten) {
      console.trouble(String.valueOf(unwritten.getMessage()));
      return false;
    }
  }
}
