package org.chocosgd.worker.forecast;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.chocosgd.common.RefusedException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.StepPostponedException;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.worker.script.ProcessChannel;
import org.chocosgd.worker.script.ScriptChannel;
import org.chocosgd.worker.script.ScriptEvent;
import org.chocosgd.worker.script.ScriptLaunch;
import org.chocosgd.worker.script.ScriptModel;
import org.chocosgd.worker.script.ScriptTensor;
import org.chocosgd.worker.settings.FaultSettings;

/**
 * The first steps of a script, as worker 0 of a run whose other workers are missing.
 *
 * @param steps the run's, or 0 if the script does not tell them
 * @param stepMs the time of a step that exchanges nothing
 */
public record ScriptTrial(Layout layout, long steps, double stepMs) {
  /** Starts the script, and ends it after those steps. */
  public static ScriptTrial of(TrainingConfig config, int threads) {
    ScriptLaunch launch =
        new ScriptLaunch(
            config.command(),
            ScriptLaunch.variables(0, config.workers(), threads),
            FaultSettings.JOIN_TIMEOUT.in(config),
            Path.of(""),
            line -> {},
            why -> {});
    try (ScriptChannel script = new ProcessChannel(launch)) {
      return script.hello().is("distributed")
          ? ofUnchanged(script)
          : ofCalling(script, config.workers());
    }
  }

  private static ScriptTrial ofUnchanged(ScriptChannel script) {
    List<ScriptTensor> tensors = new ArrayList<>();
    StepTimes times = new StepTimes();
    long start = System.nanoTime();
    ScriptEvent event = script.welcome(Map.of("local", false));
    while (!times.areEnough() && !event.is("exit")) {
      if (event.is("refuse")) {
        throw new RefusedException(event.text());
      } else if (event.is("model")) {
        tensors.addAll(Objects.requireNonNull(event.tensors()));
      } else if (event.is("step")) {
        times.add(System.nanoTime() - start);
        start = System.nanoTime();
      }
      event =
          event.is("step")
              ? script.next()
              : script.ask(
                  Map.of(
                      "do",
                      "go",
                      "parts",
                      Map.of(0, event.bytes()),
                      "mode",
                      "gradient",
                      "due",
                      Integer.MAX_VALUE,
                      "lag",
                      0));
    }
    if (times.isEmpty()) {
      script.release(Map.of("do", "go"));
      throw new RunFailedException(
          script
              .awaitExit()
              .orElse(
                  "the script has ended without a step of a DistributedDataParallel model, so there is nothing to time"));
    }
    return new ScriptTrial(ScriptTensor.layout(tensors), 0, times.stepMs());
  }

  private static ScriptTrial ofCalling(ScriptChannel channel, int workers) {
    ScriptModel script = new ScriptModel(channel, workers);
    Alone alone = new Alone();
    script.serve(alone);
    StepTimes times = new StepTimes();
    while (!times.areEnough() && alone.step < script.steps() && !script.hasLeft()) {
      try {
        script.computeGradient(alone.step);
        times.add(script.clock().takeBusyNanos());
        alone.step++;
      } catch (StepPostponedException postponed) {
        script.restructure();
      }
    }
    if (times.isEmpty()) {
      throw new RunFailedException(
          "the script has ended without a step, so there is nothing to time");
    }
    return new ScriptTrial(script.layout(), script.steps(), times.stepMs());
  }

  /** The script makes do with its own values. */
  private static final class Alone implements ScriptModel.Requests {
    long step;

    @Override
    public Optional<double[]> sum(String purpose, double[] own) {
      return Optional.empty();
    }

    @Override
    public void notice(String text) {}

    @Override
    public boolean answersRound() {
      return false;
    }

    @Override
    public BooleanSupplier vote() {
      return () -> false;
    }

    @Override
    public void onLeft() {}

    @Override
    public RuntimeException refusal(String why) {
      return new RefusedException(why);
    }

    @Override
    public Map<String, Object> standing() {
      return Map.of("step", step, "leads", true);
    }
  }
}
