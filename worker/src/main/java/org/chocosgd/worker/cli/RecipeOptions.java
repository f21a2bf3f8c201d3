package org.chocosgd.worker.cli;

import java.util.Objects;
import java.util.function.Supplier;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.Length;
import org.chocosgd.common.config.Schedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.model.Recipe;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags of a worker's own SGD. Each method fills in the defaults that it uses. */
final class RecipeOptions {
  @Option(
      names = "--epochs",
      paramLabel = "E",
      converter = Values.Positive.class,
      description = "Passes over all workers' rows (default: 10).")
  private @Nullable Double epochs;

  @Option(
      names = "--steps",
      paramLabel = "S",
      converter = Values.Count.class,
      description = "Steps on each worker, in place of --epochs.")
  private @Nullable Integer steps;

  @Option(
      names = "--batch-size",
      paramLabel = "B",
      converter = Values.Count.class,
      description = "Rows per worker and step (default: 32).")
  private int batchSize = 32;

  @Option(
      names = "--lr",
      paramLabel = "LR",
      converter = Values.NotNegative.class,
      description =
          "The learning rate (default: the model's, 0.05 for mlp; half of it under the strongest compression).")
  private @Nullable Double lr;

  @Option(
      names = "--lr-schedule",
      paramLabel = "HOW",
      description = "step (default; warm-up, then decay) or constant.")
  private String lrSchedule = "step";

  @Option(
      names = "--warmup",
      paramLabel = "SHARE",
      converter = Values.Share.class,
      description = "The share of the run over which the rate rises (default: 0.05).")
  private double warmup = 0.05;

  @Option(
      names = "--decay-at",
      paramLabel = "SHARES",
      description = "The shares of the run at which the rate drops (default: 0.5,0.75).")
  private String decayAt = "0.5,0.75";

  @Option(
      names = "--decay-factor",
      paramLabel = "F",
      converter = Values.Share.class,
      description = "What each drop multiplies the rate by (default: 0.1).")
  private double decayFactor = 0.1;

  @Option(
      names = "--momentum",
      paramLabel = "M",
      converter = Values.BelowOne.class,
      description = "From 0 to below 1 (default: the model's; 0.9 for mlp).")
  private @Nullable Double momentum;

  @Option(
      names = "--nesterov",
      arity = "0..1",
      fallbackValue = "true",
      paramLabel = "on|off",
      converter = Values.Switch.class,
      preprocessor = Values.Switch.class,
      description = "Use Nesterov's momentum.")
  private boolean nesterov;

  @Option(
      names = "--weight-decay",
      paramLabel = "D",
      converter = Values.NotNegative.class,
      description = "The L2 penalty (default: 1e-4; 0 for a language model).")
  private @Nullable Double weightDecay;

  @Option(
      names = "--clip",
      paramLabel = "NORM",
      converter = Values.Limit.class,
      description = "The largest norm of a gradient, or off (default: the model's; off for mlp).")
  private @Nullable Double clip;

  /** A length on the command line beats both kinds in a config file. */
  boolean hasLength() {
    return epochs != null || steps != null;
  }

  int batchSize() {
    return batchSize;
  }

  Length length() {
    if (steps == null) {
      epochs = Objects.requireNonNullElse(epochs, 10.0);
      return new Length.Epochs(epochs);
    }
    if (epochs != null) {
      throw new BadInputException("give either --epochs or --steps, not both");
    }
    return new Length.Steps(steps);
  }

  Schedule schedule(Supplier<Double> defaultRate) {
    lr = Objects.requireNonNullElseGet(lr, defaultRate);
    return Values.choose("--lr-schedule", lrSchedule, "step", "constant")
        ? new Schedule.Stepwise(lr, warmup, Values.shares("--decay-at", decayAt), decayFactor)
        : new Schedule.Constant(lr);
  }

  TrainingConfig.Optimizer optimizer(Recipe usual) {
    momentum = Objects.requireNonNullElse(momentum, usual.momentum());
    clip = Objects.requireNonNullElse(clip, usual.clip());
    weightDecay = Objects.requireNonNullElse(weightDecay, usual.weightDecay());
    return new TrainingConfig.Optimizer(momentum, nesterov, weightDecay, clip);
  }
}
