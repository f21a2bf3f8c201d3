package org.chocosgd.launcher.apply;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.ModelFile;
import org.chocosgd.worker.model.OutputSpec;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.catalog.Engines;
import org.chocosgd.worker.model.catalog.Models;
import org.chocosgd.worker.output.RunFolders;
import org.jspecify.annotations.Nullable;

/** A {@code model.zip}, ready to answer. */
public final class TrainedModel implements AutoCloseable {
  private static final int IMAGES = 32;
  private static final int TABLE_ROWS = 128;

  private final ModelFile file;
  private final Engine engine;
  private final Batch batch;
  private final Engine.Predictor predictor;

  /**
   * @param streams how many stretches of a text are read side by side
   */
  private TrainedModel(ModelFile file, String engineName, @Nullable Integer threads, int streams) {
    this.file = file;
    boolean table = !schema().columns().isEmpty();
    batch =
        new Batch(
            schema().input(), schema().task().readsText() ? streams : table ? TABLE_ROWS : IMAGES);
    // Further threads would mostly spin while the next rows of a table are read.
    int usual = table ? 1 : Runtime.getRuntime().availableProcessors();
    engine =
        Engines.create(
            engineName,
            file.network(),
            batch.capacity(),
            Objects.requireNonNullElse(threads, usual),
            notice -> {});
    predictor = engine.predictor(file.weights());
  }

  /** Opens the file, or the one in a run's folder. */
  public static TrainedModel open(
      Path model, String engine, @Nullable Integer threads, int streams) {
    Engines.check(engine);
    return new TrainedModel(Models.load(fileOf(model)), engine, threads, streams);
  }

  /** The file that {@code --model} names, by itself or by its run's folder. */
  public static Path fileOf(Path model) {
    if (!Files.isDirectory(model)) {
      return model;
    }
    return RunFolders.savedModel(model)
        .orElseThrow(
            () ->
                new BadInputException(
                    "--model "
                        + model
                        + " holds no model.zip; give the folder of a run that has finished"));
  }

  public Schema schema() {
    return file.schema();
  }

  OutputSpec outputs() {
    return file.network().outputKind();
  }

  /** What the next call of {@link #predict} or {@link #score} reads. */
  Batch batch() {
    return batch;
  }

  float[] newOutputs() {
    return new float[batch.labels().length * outputs().width()];
  }

  /**
   * @param first the number of the batch's first row, for a message
   */
  void predict(float[] outputs, long first) {
    predictor.predict(batch, outputs);
    int perRow = outputs.length / batch.capacity();
    for (int i = 0; i < batch.rows() * perRow; i++) {
      if (!Float.isFinite(outputs[i])) {
        throw new BadInputException(
            "the model's answer for row %d is not finite; check that row for values far beyond those of the training"
                .formatted(first + i / perRow));
      }
    }
  }

  Score score() {
    return predictor.score(batch);
  }

  @Override
  public void close() {
    engine.close();
  }
}
