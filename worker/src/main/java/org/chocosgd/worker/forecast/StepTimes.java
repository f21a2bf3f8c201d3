package org.chocosgd.worker.forecast;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** The times of a run's first steps. */
public final class StepTimes {
  /** As many as are taken before a choice. */
  public static final int STEPS = 4;

  private final List<Long> nanos = new ArrayList<>();

  public void add(long stepNanos) {
    nanos.add(stepNanos);
  }

  boolean isEmpty() {
    return nanos.isEmpty();
  }

  public boolean areEnough() {
    return nanos.size() >= STEPS;
  }

  /** The shortest, as all of them still share the processor with compilers. */
  public double stepMs() {
    return (double) Collections.min(nanos) / 1e6;
  }
}
