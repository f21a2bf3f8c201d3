package org.chocosgd.launcher;

import java.io.BufferedWriter;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.text.Printable;
import org.chocosgd.launcher.apply.Predictions;
import org.chocosgd.launcher.apply.TrainedModel;
import org.chocosgd.worker.cli.OutputOptions;
import org.chocosgd.worker.display.Screen;
import org.chocosgd.worker.display.Terminal;
import org.chocosgd.worker.output.AtomicFile;
import org.chocosgd.worker.output.Units;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "predict",
    description = "Write a trained model's answers for new data as CSV, with their probabilities.",
    footer = {
      "%nExamples:",
      "  choco predict --model runs/clinics --data new.csv --out answers.csv",
      "  choco predict --model runs/first/model.zip --data photos"
    })
final class PredictCommand implements Runnable {
  @Mixin private ModelOptions options;

  @Option(
      names = "--out",
      paramLabel = "FILE",
      description = "The CSV file to write (default: standard output).")
  private @Nullable Path out;

  @Mixin private OutputOptions output;
  @Spec private CommandSpec spec;

  @Override
  public void run() {
    if (out != null) {
      options.requireApart(out);
    } else if (output.json()) {
      throw new BadInputException("the answers are CSV; with --json, give --out a file for them");
    }
    Screen screen = output.screen(spec.commandLine());
    try (TrainedModel model = options.open(1)) {
      Predictions predictions = new Predictions(model, options.task(model));
      AtomicFile.Content content =
          writer ->
              predictions.write(
                  options.data(),
                  options.tableFlags(),
                  notice -> screen.warn("choco: " + notice),
                  writer);
      if (out == null) {
        print(content);
      } else {
        AtomicFile.write(out, content);
        screen.say("Wrote " + Units.count(predictions.rows(), "prediction") + " to " + out);
        screen.result(new TreeMap<>(Map.of("out", out.toString(), "rows", predictions.rows())));
      }
    }
  }

  /** A file or a pipe gets names and cells as they are, but a terminal would act on them. */
  private static final class PrintableWriter extends Writer {
    private final Writer terminal;

    PrintableWriter(Writer terminal) {
      this.terminal = terminal;
    }

    @Override
    public void write(char[] text, int offset, int length) throws IOException {
      terminal.write(Printable.escapedLines(new String(text, offset, length)));
    }

    @Override
    public void flush() throws IOException {
      terminal.flush();
    }

    @Override
    public void close() throws IOException {
      terminal.close();
    }
  }

  /** System.out would follow the locale's encoding, and hide a full disk. */
  private static void print(AtomicFile.Content content) {
    try {
      Writer writer =
          new BufferedWriter(
              new OutputStreamWriter(
                  new FileOutputStream(FileDescriptor.out), StandardCharsets.UTF_8));
      content.writeTo(Terminal.isTerminal(1) ? new PrintableWriter(writer) : writer);
      writer.flush();
    } catch (IOException e) {
      // A reader such as `head` has all that it wants.
      if (!String.valueOf(e.getMessage()).contains("Broken pipe")) {
        throw new RunFailedException("cannot write the answers: " + e.getMessage(), e);
      }
    }
  }
}
