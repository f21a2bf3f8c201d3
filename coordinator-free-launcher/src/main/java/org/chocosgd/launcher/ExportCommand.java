package org.chocosgd.launcher;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import org.chocosgd.common.BadInputException;
import org.chocosgd.launcher.apply.TrainedModel;
import org.chocosgd.worker.cli.OutputOptions;
import org.chocosgd.worker.display.Screen;
import org.chocosgd.worker.model.ModelFile;
import org.chocosgd.worker.model.catalog.Models;
import org.chocosgd.worker.model.onnx.OnnxModel;
import org.chocosgd.worker.output.AtomicFile;
import org.chocosgd.worker.output.RunFolders;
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

  @Mixin private OutputOptions output;
  @Spec private CommandSpec spec;

  /** What {@code --json} prints. */
  record Result(
      String out,
      String input,
      List<Long> inputShape,
      List<String> inputs,
      String output,
      List<String> classes) {}

  @Override
  public void run() {
    Screen screen = output.screen(spec.commandLine());
    Path source = TrainedModel.fileOf(model);
    checkOut(source);
    ModelFile file = Models.load(source);
    OnnxModel exported =
        OnnxModel.of(file, model.toString(), notice -> screen.warn("choco: " + notice));
    write(exported.bytes());
    screen.say(
        "Wrote %s, which takes `%s` [batch, %s] and gives `%s` [batch, %d]"
            .formatted(
                out,
                OnnxModel.INPUT,
                exported.inputShape().stream()
                    .map(String::valueOf)
                    .collect(Collectors.joining(", ")),
                exported.output(),
                exported.outputWidth()));
    screen.result(
        new Result(
            out.toString(),
            OnnxModel.INPUT,
            exported.inputShape(),
            exported.inputs(),
            exported.output(),
            file.schema().classes()));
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
