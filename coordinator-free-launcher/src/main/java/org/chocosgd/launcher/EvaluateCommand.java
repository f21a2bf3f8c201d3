package org.chocosgd.launcher;

import org.chocosgd.launcher.apply.Evaluation;
import org.chocosgd.launcher.apply.EvaluationText;
import org.chocosgd.launcher.apply.TrainedModel;
import org.chocosgd.worker.cli.OutputOptions;
import org.chocosgd.worker.display.Screen;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "evaluate",
    description =
        "Test a trained model on labelled data: its figures with their intervals, each class, and the confusion matrix.",
    footer = {
      "%nExamples:",
      "  choco evaluate --model runs/first --data sample",
      "  choco evaluate --model runs/clinics/model.zip --data test.csv --json"
    })
final class EvaluateCommand implements Runnable {
  /** The default --batch-size, so that a perplexity equals that of such a run's summary. */
  private static final int STREAMS = 32;

  @Mixin private ModelOptions options;

  @Option(
      names = "--label",
      paramLabel = "COLUMN",
      description = "The CSV column with the right answers (default: as in the training).")
  private @Nullable String label;

  @Mixin private OutputOptions output;
  @Spec private CommandSpec spec;

  @Override
  public void run() {
    Screen screen = output.screen(spec.commandLine());
    try (TrainedModel model = options.open(STREAMS)) {
      Evaluation result =
          Evaluation.of(
              model,
              options.task(model),
              options.data(),
              label,
              options.tableFlags(),
              notice -> screen.warn("choco: " + notice));
      EvaluationText.print(result, screen);
      screen.result(result);
    }
  }
}
