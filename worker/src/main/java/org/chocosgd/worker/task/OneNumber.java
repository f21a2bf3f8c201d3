package org.chocosgd.worker.task;

import java.util.Optional;

/** A task whose network has one output, and whose answers are neither right nor wrong. */
sealed interface OneNumber extends Task permits Regression, Count, Survival {
  @Override
  default int outputs() {
    return 1;
  }

  @Override
  default Optional<Guess> guess() {
    return Optional.empty();
  }

  @Override
  default boolean hasAccuracy() {
    return false;
  }
}
