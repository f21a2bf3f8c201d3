package org.chocosgd.launcher.apply;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.chocosgd.common.config.TableConfig;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.ExampleReader;
import org.chocosgd.worker.data.source.ExampleReaders;
import org.chocosgd.worker.data.text.EncodedText;
import org.chocosgd.worker.model.OutputSpec;
import org.chocosgd.worker.task.Task;

/** A model's answers, as CSV. */
public final class Predictions {

  private final TrainedModel model;
  private final Task task;
  private final OutputSpec kind;

  private final float[] outputs;
  private long rows;

  public Predictions(TrainedModel model, Task task) {
    this.task = task;
    this.model = model;
    kind = model.outputs();

    outputs = model.newOutputs();
  }

  /** How many have been written. */
  public long rows() {
    return rows;
  }

  public void write(
      String data, Map<TableConfig.Flag, String> flags, Consumer<String> notices, Writer out)
      throws IOException {
    try {
      if (model.schema().task().readsText()) {
        writeNextWords(EncodedText.read(data, model.schema(), notices), out);
      } else {
        try (ExampleReader examples =
            ExampleReaders.unlabelled(data, model.schema(), flags, notices)) {
          writeAnswers(examples, out);
        }
      }
    } catch (UncheckedIOException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  private void writeAnswers(ExampleReader examples, Writer out) throws IOException {
    CsvWriter csv =
        new CsvWriter(out, joined(examples.identifiers(), task.predictionColumns(kind)));
    Batch batch = model.batch();
    for (List<ExampleReader.Tag> tags = examples.next(batch);
        !tags.isEmpty();
        tags = examples.next(batch)) {
      model.predict(outputs, rows + 1);
      for (int row = 0; row < tags.size(); row++, rows++) {
        csv.add(
            joined(
                tags.get(row).identity(), task.prediction(kind, outputs, row, batch.times()[row])));
      }
    }
  }

  private void writeNextWords(EncodedText encoded, Writer out) throws IOException {
    CsvWriter csv =
        new CsvWriter(out, joined(List.of("row", "text"), task.predictionColumns(kind)));
    encoded.forEachLine(
        line -> {
          int last = readThrough(line.words());
          csv.add(joined(List.of(++rows, line.text()), task.prediction(kind, outputs, last)));
        });
  }

  private static <T> List<T> joined(List<? extends T> first, List<T> second) {
    List<T> both = new ArrayList<>(first);
    both.addAll(second);
    return both;
  }

  /** Returns the place of the last word in the outputs. */
  private int readThrough(int[] words) {
    Batch batch = model.batch();
    int steps = model.schema().input().size();
    batch.setRows(1);
    for (int from = 0; from < words.length; from += steps) {
      for (int step = 0; step < steps; step++) {
        batch.features()[step] = (float) words[Math.min(from + step, words.length - 1)];
      }
      batch.setContinues(from > 0);
      model.predict(outputs, rows + 1);
    }
    return (words.length - 1) % steps;
  }
}
