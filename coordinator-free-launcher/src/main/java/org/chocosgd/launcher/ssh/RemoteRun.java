package org.chocosgd.launcher.ssh;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.launcher.agent.AgentRequest;
import org.chocosgd.launcher.run.Console;
import org.chocosgd.launcher.run.RunFinalizer;
import org.chocosgd.launcher.run.RunFolder;
import org.chocosgd.launcher.run.RunFolderLock;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.output.Summary;

/** A run over SSH, found again by its folder. Whoever first sees that it is over concludes it. */
public final class RemoteRun {
  private final Deployment deployment;
  private final RunFolder run;
  private final Console console;

  public RemoteRun(Path folder, Console console) {
    this.deployment =
        Deployment.read(folder)
            .orElseThrow(
                () ->
                    new BadInputException(
                        folder + " has no hosts.json; name the folder of a `launch --hosts`"));
    this.run = new RunFolder(folder, deployment.hosts().size());
    this.console = console;
  }

  /** Returns 0 for a run that goes on or has its model. */
  public int status() {
    return poll(AgentRequest.Task.STATUS);
  }

  /** Returns 0 once no worker can be running. */
  public int stop() {
    return poll(AgentRequest.Task.STOP);
  }

  private int poll(AgentRequest.Task task) {
    Optional<Summary> finished =
        Summary.read(run.summary()).filter(summary -> summary.status().hasModel());
    if (finished.isPresent()) {
      console.notice("The run has finished, with status " + finished.get().status() + ".");
      console.finished(run, finished.get());
      return 0;
    }
    try (Cluster cluster = new Cluster(deployment, console::notice)) {
      WorkerPoll poll = new WorkerPoll(cluster, run, task, console);
      ranks().forEach(rank -> console.notice(cluster.describe(rank) + ": " + describe(poll, rank)));
      boolean unanswered = cluster.tell(poll.problems(), console);
      if (ranks().anyMatch(poll::isRunning)) {
        console.underWay(run);
        return task == AgentRequest.Task.STOP ? 1 : 0;
      }
      if (ranks().anyMatch(rank -> !poll.answered(rank) && !finishedWithout(rank))) {
        return 1;
      }
      int exitCode = conclude(cluster, poll);
      return task == AgentRequest.Task.STOP ? (unanswered ? 1 : 0) : exitCode;
    }
  }

  private int conclude(Cluster cluster, WorkerPoll poll) {
    RunFolderLock lock;
    try {
      lock = RunFolderLock.take(run);
    } catch (BadInputException taken) {
      console.notice("Left unconcluded: " + taken.getMessage());
      return 0;
    }
    try (lock) {
      List<Integer> exitCodes = ranks().mapToObj(poll::exitCode).toList();
      int exitCode =
          RunFinalizer.ofEnded(run, console, deployment.carryOn(), poll.began(), exitCodes);
      if (exitCode == 0) {
        cluster.removeRun();
      }
      return exitCode;
    }
  }

  /** A host that is gone for good must not keep the survivors' model from the user. */
  private boolean finishedWithout(int lost) {
    return ranks()
        .mapToObj(rank -> Summary.read(run.worker(rank).summary()))
        .flatMap(Optional::stream)
        .anyMatch(summary -> summary.status().hasModel() && summary.lostWorkers().contains(lost));
  }

  private String describe(WorkerPoll poll, int rank) {
    if (!poll.answered(rank)) {
      return "no answer";
    }
    String state =
        poll.isRunning(rank)
            ? "running"
            : Summary.read(run.worker(rank).summary())
                .map(summary -> "ended, " + summary.status())
                .orElse("gone without a summary");
    return state + position(rank).orElse(poll.isRunning(rank) ? ", before its first step" : "");
  }

  private Optional<String> position(int rank) {
    try {
      String text = Files.readString(run.worker(rank).metrics());
      String whole = text.substring(0, Math.max(0, text.lastIndexOf('\n')));
      return MetricsLine.parse(whole.substring(whole.lastIndexOf('\n') + 1))
          .map(
              at ->
                  String.format(
                      Locale.ROOT, ", step %s, loss %.4f", at.stepOfTotal(), at.trainLoss()));
    } catch (IOException noneYet) {
      return Optional.empty();
    }
  }

  private IntStream ranks() {
    return IntStream.range(0, run.workers());
  }
}
