package org.chocosgd.launcher.run;

import org.chocosgd.worker.output.Summary;
import org.jspecify.annotations.Nullable;

/** Supervises a run, from starting its workers to writing its summary. No worker outlives it. */
public final class Supervisor {
  private final RunFolder run;
  private final Console console;
  private final FaultPolicy policy;
  private final Summary.@Nullable Rule rule;
  private volatile boolean interrupted;

  public Supervisor(
      RunFolder run, Console console, FaultPolicy policy, Summary.@Nullable Rule rule) {
    this.rule = rule;
    this.run = run;
    this.console = console;
    this.policy = policy;
  }

  /** Ends the run early. Any thread may call this. */
  public void interrupt() {
    interrupted = true;
  }

  /**
   * Returns the exit code.
   *
   * @param resume whether the workers may have run before
   */
  public int run(WorkerStarter starter, boolean resume) {
    RestartBudget restarts = new RestartBudget(run.workers(), policy.maxRestarts());
    for (boolean again = resume; ; again = true) {
      LaunchAttempt attempt =
          new LaunchAttempt(run, console, policy, starter, restarts, () -> interrupted);
      RunOutcome outcome = attempt.run(again);
      if (interrupted || !outcome.isRetryable() || !restarts.takeAll()) {
        return RunFinalizer.of(run, console, outcome, attempt.exits(), rule);
      }
      console.workerEnded(run, outcome);
      console.restartingAll(restarts.mostUsed(), policy.maxRestarts());
    }
  }
}
