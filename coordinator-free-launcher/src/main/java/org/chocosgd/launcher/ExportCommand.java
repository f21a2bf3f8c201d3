package org.chocosgd.launcher;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import org.chocosgd.common.BadInputException;
import org.chocosgd.launcher.apply.TrainedModel;
import org.chocosgd.worker.cli.OutputOptions;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.display.Screen;
import org.chocosgd.worker.model.ModelFile;
import org.chocosgd.worker.model.catalog.Models;
import org.chocosgd.worker.model.onnx.OnnxModel;
import org.chocosgd.worker.output.AtomicFile;
import org.chocosgd.worker.output.RunFolders;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "export",
    description = "Write a trained model as ONNX, with its scaling inside, for Python and others.",
    footer = {"%nExample:", "  choco export --model runs/clinics --out clinics.onnx"})
final class ExportCommand implements Runnable {
  @Option(
      names = "--model",
      required = true,
      paramLabel = "MODEL",
      description = "A model.zip, or the folder of a run.")
  private Path model;

  @Option(
      names = "--out",
      required = true,
      paramLabel = "FILE",
      description = "The ONNX file to write.")
  private Path out;

  @Option(
      names = "--inputs",
      paramLabel = "FORM",
      description =
          "columns, with an input for each column of a table, or matrix, with one for all (default: columns if the table has text).")
  private @Nullable String inputs;

  @Mixin private OutputOptions output;
  @Spec private CommandSpec spec;

  /** What {@code --json} prints. */
  record Result(
      String out,
      @Nullable String input,
      @Nullable List<Long> inputShape,
      List<String> inputs,
      String output,
      List<String> classes) {}

  @Override
  public void run() {
    Screen screen = output.screen(spec.commandLine());
    Path source = TrainedModel.fileOf(model);
    checkOut(source);
    ModelFile file = Models.load(source);
    OnnxModel.Inputs form = form(file.schema());
    boolean matrix = form == OnnxModel.Inputs.MATRIX;
    OnnxModel exported =
        OnnxModel.of(file, model.toString(), form, notice -> screen.warn("choco: " + notice));
    write(exported.bytes());
    screen.say(
        "Wrote %s, which takes %s and gives `%s` [batch, %d]"
            .formatted(
                out,
                matrix
                    ? "`%s` [batch, %s]"
                        .formatted(
                            OnnxModel.INPUT,
                            exported.inputShape().stream()
                                .map(String::valueOf)
                                .collect(Collectors.joining(", ")))
                    : "the columns " + Excerpt.of(exported.inputs()) + ", each [batch, 1],",
                exported.output(),
                exported.outputWidth()));
    screen.result(
        new Result(
            out.toString(),
            matrix ? OnnxModel.INPUT : null,
            matrix ? exported.inputShape() : null,
            exported.inputs(),
            exported.output(),
            file.schema().classes()));
  }

  private OnnxModel.Inputs form(Schema schema) {
    return switch (Objects.requireNonNullElse(inputs, "auto")) {
      case "auto" -> OnnxModel.Inputs.usualFor(schema);
      case "columns" -> OnnxModel.Inputs.COLUMNS;
      case "matrix" -> OnnxModel.Inputs.MATRIX;
      default ->
          throw new BadInputException(
              "--inputs must be columns or matrix, not " + Excerpt.of(String.valueOf(inputs)));
    };
  }

  private void checkOut(Path source) {
    if (!Files.exists(out)) {
      return;
    } else if (!Files.isRegularFile(out)) {
      throw new BadInputException(
          "--out " + out + " is not a plain file; give a name such as model.onnx");
    }
    try {
      if (out.toRealPath().endsWith("model.zip")
          || (Files.exists(source) && Files.isSameFile(source, out))) {
        throw new BadInputException(
            "--out " + out + " is a trained model; name another file, such as model.onnx");
      }
    } catch (IOException e) {
      throw RunFolders.unusable(out, e);
    }
  }

  /** Whole or not at all. A link stays a link, and the file that it leads to is replaced. */
  private void write(byte[] bytes) {
    try {
      AtomicFile.replace(
          Files.exists(out) ? out.toRealPath() : out, partial -> Files.write(partial, bytes));
    } catch (IOException e) {
      throw RunFolders.unusable(out, e);
    }
  }
}
