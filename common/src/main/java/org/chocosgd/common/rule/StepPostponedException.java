package org.chocosgd.common.rule;

/**
 * A local model cannot give this step's gradient until the workers have settled something else. No
 * round is under way.
 */
public final class StepPostponedException extends RuntimeException {
  private static final long serialVersionUID = 1L;
}
