package org.chocosgd.launcher;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.chocosgd.common.BadInputException;
import org.chocosgd.launcher.apply.TrainedModel;
import org.chocosgd.worker.settings.NumberRanges;
import org.chocosgd.worker.task.Task;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that {@code evaluate} and {@code predict} share. */
final class ModelOptions {
  @Option(
      names = "--model",
      required = true,
      paramLabel = "MODEL",
      description = "A model.zip, or the folder of a run.")
  private Path model;

  @Option(
      names = "--data",
      required = true,
      paramLabel = "DATA",
      description =
          "A CSV file, images, text, or a data set's name: the kind that the model learnt from.")
  private String data;

  @Option(
      names = "--engine",
      paramLabel = "ENGINE",
      description = "onednn, dl4j, or auto (default).")
  private String engine = "auto";

  @Option(
      names = "--threads",
      paramLabel = "T",
      description = "Threads that compute (default: all cores).")
  private int threads = Runtime.getRuntime().availableProcessors();

  @Option(
      names = "--positive",
      paramLabel = "CLASS",
      description =
          "Of two classes, the one that sensitivity and --threshold are about (default: as in the training).")
  private @Nullable String positive;

  @Option(
      names = "--threshold",
      paramLabel = "P",
      description = "Answer with the positive class from this probability on (default: 0.5).")
  private @Nullable Double threshold;

  Task task(TrainedModel trained) {
    return Task.of(trained.schema()).deciding(positive, threshold);
  }

  String data() {
    return data;
  }

  /**
   * @param streams how many stretches of a text are read side by side
   */
  TrainedModel open(int streams) {
    NumberRanges.requireThreads(threads);
    return TrainedModel.open(model, engine, threads, streams);
  }

  /** Refuses to write over what is being read. */
  void requireApart(Path out) {
    for (Path input : List.of(model, model.resolve("model.zip"), Path.of(data))) {
      try {
        if (Files.isSameFile(input, out)) {
          throw new BadInputException("--out " + out + " is also being read; name another file");
        }
      } catch (IOException oneIsAbsent) {
        // Then they are not the same.
      }
    }
  }
}
