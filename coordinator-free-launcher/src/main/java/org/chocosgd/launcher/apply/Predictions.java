package org.chocosgd.launcher.apply;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.ExampleReader;
import org.chocosgd.worker.data.source.ExampleReaders;
import org.chocosgd.worker.data.text.EncodedText;
import org.chocosgd.worker.model.OutputSpec;

/** A model's answers, as CSV. */
public final class Predictions {
  private static final int LIKELY_WORDS = 5;

  private final TrainedModel model;
  private final Decision decision;
  private final OutputSpec kind;
  private final List<String> classes;
  private final float[] outputs;
  private long rows;

  public Predictions(TrainedModel model, Decision decision) {
    this.decision = decision;
    this.model = model;
    kind = model.outputs();
    classes = model.schema().classes();
    outputs = model.newOutputs();
  }

  /** How many have been written. */
  public long rows() {
    return rows;
  }

  public void write(String data, Consumer<String> notices, Writer out) throws IOException {
    try {
      if (model.readsText()) {
        writeNextWords(EncodedText.read(data, model.schema(), notices), out);
      } else {
        try (ExampleReader examples = ExampleReaders.unlabelled(data, model.schema(), notices)) {
          writeAnswers(examples, out);
        }
      }
    } catch (UncheckedIOException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  private void writeAnswers(ExampleReader examples, Writer out) throws IOException {
    List<String> names = new ArrayList<>(examples.identifiers());
    names.add("prediction");
    boolean complement = kind.width() == 1 && kind.probabilities() && !classes.isEmpty();
    for (String name :
        classes.subList(
            complement ? 0 : Math.max(0, classes.size() - kind.width()), classes.size())) {
      names.add((kind.probabilities() ? "probability_" : "score_") + name);
    }
    CsvWriter csv = new CsvWriter(out, names);
    Batch batch = model.batch();
    for (List<ExampleReader.Tag> tags = examples.next(batch);
        !tags.isEmpty();
        tags = examples.next(batch)) {
      model.predict(outputs, rows + 1);
      for (int row = 0; row < tags.size(); row++, rows++) {
        List<Object> cells = new ArrayList<>(tags.get(row).identity());
        if (!classes.isEmpty()) {
          cells.add(classes.get(decision.answer(outputs, row)));
        }
        if (complement) {
          cells.add(1 - outputs[row]);
        }
        for (int i = 0; i < kind.width(); i++) {
          cells.add(outputs[row * kind.width() + i]);
        }
        csv.add(cells);
      }
    }
  }

  private void writeNextWords(EncodedText encoded, Writer out) throws IOException {
    List<String> names = new ArrayList<>(List.of("row", "text", "prediction", "probability"));
    for (int place = 2; place <= Math.min(LIKELY_WORDS, classes.size()); place++) {
      names.addAll(List.of("prediction_" + place, "probability_" + place));
    }
    CsvWriter csv = new CsvWriter(out, names);
    encoded.forEachLine(
        line -> {
          int start = readThrough(line.words());
          List<Object> cells = new ArrayList<>(List.of(++rows, line.text()));
          IntStream.range(0, classes.size())
              .boxed()
              .sorted(Comparator.comparingDouble(word -> -outputs[start + word]))
              .limit(LIKELY_WORDS)
              .forEachOrdered(
                  word -> cells.addAll(List.of(classes.get(word), outputs[start + word])));
          csv.add(cells);
        });
  }

  /** Returns where the probabilities of the word after the last begin. */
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
    return (words.length - 1) % steps * classes.size();
  }
}
