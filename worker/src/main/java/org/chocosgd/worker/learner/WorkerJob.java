package org.chocosgd.worker.learner;

import java.util.List;
import java.util.Optional;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.output.Summary;
import org.jspecify.annotations.Nullable;

/** What a worker runs. All but {@link #run} may be called from any thread. */
public interface WorkerJob {
  /** Trains to the end, saves the model, and returns this worker's tests of it. */
  Summary.Result run();

  /** Asks all workers to write a checkpoint and stop. */
  default void requestPause() {}

  /** Whether a pause would save anything. */
  default boolean isUnderWay() {
    return false;
  }

  /** Whether it could write a checkpoint. */
  default boolean hasProgress() {
    return false;
  }

  Summary.Effort effort();

  List<Integer> lostWorkers();

  /** Why the model of a finished run is worse than planned, beside lost workers. */
  default @Nullable String shortfall() {
    return null;
  }

  /** The rule, where it has followed a schedule. */
  default Optional<Summary.Rule> scheduledRule() {
    return Optional.empty();
  }

  default @Nullable Double classSkew() {
    return null;
  }

  default Assessment assessment() {
    return Assessment.NONE;
  }

  default Summary.@Nullable Privacy privacy() {
    return null;
  }

  default Summary.@Nullable ScriptCalls scriptCalls() {
    return null;
  }
}
