package org.chocosgd.launcher;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TableConfig;
import org.chocosgd.launcher.apply.TrainedModel;
import org.chocosgd.worker.data.Schema;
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
      description = "Threads that compute (default: all cores; one for a table).")
  private @Nullable Integer threads;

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

  @Option(
      names = "--horizon",
      paramLabel = "TIME",
      description =
          "The time of which a survival model's answers speak (default: as in the training).")
  private @Nullable Double horizon;

  @Option(
      names = "--rename",
      paramLabel = "MAP",
      description = "The model's names for this table's columns, such as cholesterol=chol.")
  private @Nullable String rename;

  @Option(
      names = "--rescale",
      paramLabel = "FACTORS",
      description = "What brings this table's numbers to the model's units, such as chol=0.02586.")
  private @Nullable String rescale;

  @Option(
      names = "--allow-shift",
      paramLabel = "COLUMNS",
      description =
          "The columns that really differ from the training's, though it looks like other units.")
  private @Nullable String allowShift;

  @Option(
      names = "--ignore",
      paramLabel = "COLUMNS",
      description = "The model's columns that count as empty, and that the table need not have.")
  private @Nullable String ignore;

  /** Those about how the table is written. */
  Map<TableConfig.Flag, String> tableFlags() {
    Map<TableConfig.Flag, String> given = new EnumMap<>(TableConfig.Flag.class);
    Optional.ofNullable(rename).ifPresent(text -> given.put(TableConfig.Flag.RENAME, text));
    Optional.ofNullable(rescale).ifPresent(text -> given.put(TableConfig.Flag.RESCALE, text));
    Optional.ofNullable(allowShift)
        .ifPresent(text -> given.put(TableConfig.Flag.ALLOW_SHIFT, text));
    Optional.ofNullable(ignore).ifPresent(text -> given.put(TableConfig.Flag.IGNORE, text));
    return given;
  }

  Task task(TrainedModel trained) {
    Schema schema = trained.schema();
    return Task.of(schema.withBaseline(schema.baseline().until(horizon)))
        .deciding(positive, threshold);
  }

  String data() {
    return data;
  }

  /**
   * @param streams how many stretches of a text are read side by side
   */
  TrainedModel open(int streams) {
    Optional.ofNullable(threads).ifPresent(NumberRanges::requireThreads);
    TrainedModel trained = TrainedModel.open(model, engine, threads, streams);
    Optional<TableConfig.Flag> flag = tableFlags().keySet().stream().findFirst();
    if (flag.isPresent() && trained.schema().columns().isEmpty()) {
      trained.close();
      throw new BadInputException(
          flag.get()
              + " is for tables, but the model takes "
              + trained.schema().input()
              + "; leave it out");
    }
    return trained;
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
