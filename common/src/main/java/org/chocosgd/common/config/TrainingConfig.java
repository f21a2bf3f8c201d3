package org.chocosgd.common.config;

import java.util.List;
import java.util.Map;
import org.chocosgd.common.topology.Reachability;
import org.jspecify.annotations.Nullable;

/**
 * Everything that decides what a run computes, and how patient its workers are. The records hold
 * what the rules, the session and the data need. The worker's own code reads any other setting
 * through its declaration.
 *
 * @param ruleReason why {@code --algorithm auto} took the rule; null if the rule was named
 * @param command starts the script that is this worker's local model; empty for a DL4J network
 * @param settings the value of each saved setting that has one, by its flag
 */
public record TrainingConfig(
    int workers,
    Method method,
    @Nullable String ruleReason,
    String model,
    List<String> command,
    DataConfig data,
    Length length,
    Schedule schedule,
    Optimizer optimizer,
    Fitting fitting,
    Privacy privacy,
    long seed,
    Faults faults,
    Map<String, Object> settings,
    Reachability reachability) {

  public TrainingConfig within(Reachability given) {
    return new TrainingConfig(
        workers,
        method,
        ruleReason,
        model,
        command,
        data,
        length,
        schedule,
        optimizer,
        fitting,
        privacy,
        seed,
        faults,
        settings,
        given);
  }

  public boolean runsScript() {
    return !command.isEmpty();
  }

  /**
   * How the workers combine what they learn.
   *
   * @param gamma the consensus step size; null for {@code auto}
   * @param byteBudget 0 for none
   * @param schedule if there is one, it stands in for the compressor, K, the outer step and the
   *     fragments
   */
  public record Method(
      String algorithm,
      String topology,
      String compressor,
      @Nullable Double gamma,
      int gossipEvery,
      long byteBudget,
      Outer outer,
      int fragments,
      @Nullable RoundSchedule schedule,
      Tuning tuning) {
    /** The most local steps between two turns that {@link Tuning} may choose. */
    public static final int LONGEST_TUNED_TURN = 20;

    /** With a plain mean of the local steps. */
    public Method(
        String algorithm,
        String topology,
        String compressor,
        @Nullable Double gamma,
        int gossipEvery,
        long byteBudget) {
      this(
          algorithm,
          topology,
          compressor,
          gamma,
          gossipEvery,
          byteBudget,
          Outer.PLAIN,
          1,
          null,
          Tuning.OFF);
    }

    /** Whether its rounds may change during the run. */
    public boolean isScheduled() {
      return schedule != null || tuning != Tuning.OFF;
    }

    /** As far as they are known before the run. */
    public RoundSchedule rounds() {
      return schedule != null
          ? schedule
          : RoundSchedule.of(new RoundSchedule.Phase(0, compressor, gossipEvery, fragments, outer));
    }

    /** The settings of one phase of a schedule. */
    public Method during(RoundSchedule.Phase phase, RoundSchedule all) {
      String rule = phase.compressor().equals("none") ? "allreduce" : "powersgd";
      return new Method(
          rule,
          topology,
          phase.compressor(),
          gamma,
          phase.gossipEvery(),
          byteBudget,
          phase.outer(),
          phase.fragments(),
          all,
          Tuning.OFF);
    }

    /** The most steps that a worker takes without hearing from its neighbours. */
    public int longestWait() {
      return tuning != Tuning.OFF
          ? 2 * LONGEST_TUNED_TURN
          : rounds().phases().stream()
              .mapToInt(RoundSchedule.Phase::longestWait)
              .max()
              .orElseThrow();
    }
  }

  /** What {@code --gossip-every auto} chooses. */
  public enum Tuning {
    OFF,
    /** All but the compressor. */
    ROUNDS,
    ALL
  }

  /** The Nesterov step that applies the mean of the workers' local steps to their one model. */
  public record Outer(double lr, double momentum) {
    public static final Outer PLAIN = new Outer(1, 0);
  }

  /** AdamW's rates of decay, for the gradient and for its square. */
  public record Betas(double first, double second) {}

  /**
   * SGD with momentum, or AdamW.
   *
   * @param clip the largest norm of a gradient; 0 for no limit
   * @param adam null for SGD
   */
  public record Optimizer(
      double momentum, boolean nesterov, double weightDecay, double clip, @Nullable Betas adam) {
    /** Stands for a weight decay that {@link #forRows} settles. */
    public static final double AUTO_DECAY = -1;

    /** A prior on the weights is worth a fixed number of rows, so its share falls as they grow. */
    private static final double PRIOR_ROWS = 30;

    public Optimizer forRows(long rows) {
      return weightDecay == AUTO_DECAY
          ? new Optimizer(
              momentum, nesterov, Math.min(0.05, PRIOR_ROWS / (double) rows), clip, adam)
          : this;
    }
  }

  /**
   * What counts in the loss, and which model a run ends with.
   *
   * @param weightBy {@code rows}, {@code workers}, or {@code auto} for rows where sites have their
   *     own data
   * @param balanced whether each class counts equally
   * @param keepBest whether the run ends with the model that did best on validation rows
   * @param positive the class that sensitivity is about; null to go by the names
   */
  public record Fitting(
      String weightBy, boolean balanced, boolean keepBest, @Nullable String positive) {}

  /**
   * What the workers keep from each other.
   *
   * @param masked whether only sums over all workers can be read
   * @param epsilon with {@code delta}, each row's budget of differential privacy; 0 for none
   * @param exampleClip the largest norm of one example's gradient, under such a budget
   */
  public record Privacy(boolean masked, double epsilon, double delta, double exampleClip) {

    public static final String NEEDS_SCHEMA =
        "under --epsilon a table needs --schema, as categories and scales that come from its rows would leave without noise; `choco inspect --out` writes a draft";

    /** Whether nothing but the rule's own sums may tell of a site's gradients. */
    public boolean guardsRows() {
      return masked || isDifferential();
    }

    public boolean isDifferential() {
      return epsilon > 0;
    }
  }

  /**
   * What all workers do about faults. It leaves the arithmetic alone, so a resumed run may change
   * it.
   *
   * @param carryOn whether to go on without a lost worker
   * @param checkpointEvery in steps; 0 for about once a minute
   * @param dropDiverging whether a runaway loss ends the run at once, and not only at its end
   * @param minWorkers with fewer workers, those that are left write a checkpoint and wait
   * @param maxWorkers ranks below it may join, also those beyond the workers that start the run
   */
  public record Faults(
      boolean carryOn,
      int checkpointEvery,
      boolean dropDiverging,
      int minWorkers,
      int maxWorkers) {}
}
