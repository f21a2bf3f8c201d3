package org.chocosgd.worker.output;

import java.io.IOException;
import java.nio.file.Path;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.text.ShellWords;
import org.jspecify.annotations.Nullable;

/**
 * What a run's {@code config.json} says about its method, model and data, for those who only watch.
 *
 * @param compressor empty where a schedule names it
 * @param gossipEvery a number, or {@code auto}
 */
public record RunSettings(
    int workers,
    String algorithm,
    String topology,
    String compressor,
    String gossipEvery,
    long byteBudget,
    String model,
    String data,
    @Nullable String testData,
    @Nullable String command) {
  private static final RunSettings UNKNOWN =
      new RunSettings(0, "", "", "", "1", 0, "", "DATA", null, null);

  public static RunSettings of(TrainingConfig config) {
    TrainingConfig.Method method = config.method();
    return new RunSettings(
        config.workers(),
        method.algorithm(),
        method.topology(),
        method.isScheduled() ? "" : method.compressor(),
        method.tuning() == TrainingConfig.Tuning.OFF
            ? Integer.toString(method.gossipEvery())
            : "auto",
        method.byteBudget(),
        config.model(),
        config.data().data(),
        config.data().testData(),
        config.runsScript() ? ShellWords.join(config.command()) : null);
  }

  /** The steps in a round; 1 where they change during the run. */
  public int localSteps() {
    return gossipEvery.matches("\\d{1,9}") ? Integer.parseInt(gossipEvery) : 1;
  }

  /** A file that cannot be read costs some advice, and no more. */
  public static RunSettings read(Path config) {
    try {
      return JsonFiles.readOver(UNKNOWN, config);
    } catch (IOException unreadable) {
      return UNKNOWN;
    }
  }
}
