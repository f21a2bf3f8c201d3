package org.chocosgd.common.config;

import java.util.List;
import java.util.OptionalInt;
import java.util.OptionalLong;

/**
 * When a rule that keeps one model holds its rounds. A phase either averages each gradient, or
 * takes local steps. In the second case it has a turn for each fragment in every K steps: the round
 * of the turn before lands, and this fragment's begins. A lone fragment's round lands at once.
 *
 * @param phases in order, the first from step 0. Local steps last to the end, with one compressor.
 */
public record RoundSchedule(List<Phase> phases) {
  /**
   * The settings that hold from one step on.
   *
   * @param start the steps that are done before it
   */
  public record Phase(
      long start, String compressor, int gossipEvery, int fragments, TrainingConfig.Outer outer) {
    public static Phase ofGradients(long start, String compressor) {
      return new Phase(start, compressor, 1, 1, TrainingConfig.Outer.PLAIN);
    }

    public boolean hasLocalSteps() {
      return gossipEvery > 1;
    }

    /** The first turn that comes after so many of each K steps, or later. */
    private int turnFrom(long steps) {
      return (int) ((steps * fragments + gossipEvery - 1) / gossipEvery);
    }

    private long stepsBefore(int turn) {
      return (long) turn * gossipEvery / fragments;
    }

    /** The most steps from a round's turn before to its landing. */
    public int longestWait() {
      return fragments == 1 ? gossipEvery : 2 * (1 + (gossipEvery - 1) / fragments);
    }
  }

  public RoundSchedule {
    phases = List.copyOf(phases);
  }

  public static RoundSchedule of(Phase only) {
    return new RoundSchedule(List.of(only));
  }

  /** The phase of a step, which is counted from 0. */
  public Phase at(long step) {
    int index = phases.size() - 1;
    while (phases.get(index).start() > step) {
      index--;
    }
    return phases.get(index);
  }

  /** The first step of the phase after this step's, if there is one. */
  public OptionalLong nextStart(long step) {
    return phases.stream().mapToLong(Phase::start).filter(start -> start > step).findFirst();
  }

  /** Empty if it averages gradients throughout. */
  public List<Phase> localPhases() {
    return phases.stream().filter(Phase::hasLocalSteps).toList();
  }

  /** The fragment whose turn comes after this step, if any. */
  public OptionalInt turnAfter(long step) {
    Phase phase = at(step);
    long steps = (step + 1 - phase.start()) % phase.gossipEvery();
    int turn = phase.turnFrom(steps);
    return phase.stepsBefore(turn) == steps ? OptionalInt.of(turn) : OptionalInt.empty();
  }

  /** The first step from this one on that a turn follows. */
  public long nextTurn(long step) {
    Phase phase = at(step);
    long steps = (step + 1 - phase.start()) % phase.gossipEvery();
    long found = step + phase.stepsBefore(phase.turnFrom(steps)) - steps;
    long next = nextStart(step).orElse(Long.MAX_VALUE);
    return found < next ? found : nextTurn(next);
  }

  /** The step after which the first round that begins after this step, or later, has landed. */
  public long nextLanding(long step) {
    long turn = nextTurn(step);
    return at(turn).fragments() == 1 ? turn : nextTurn(turn + 1);
  }

  /** Whether a round leaves all workers with the same weights after this step. */
  public boolean joinsModelsAfter(long step) {
    return at(step).fragments() == 1 && turnAfter(step).isPresent();
  }
}
