package org.chocosgd.worker.data;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.chocosgd.common.config.TaskKind;

/**
 * What the workers agreed that their rows mean. It is the same on all of them, and is stored with
 * the model.
 *
 * @param classes empty where the task has none
 * @param columns a table's feature names in input order; empty for images
 * @param label a table's label column; empty for images
 * @param mean per input or channel: the network sees (raw − mean) / deviation, where a raw pixel
 *     runs from 0 to 1. Zeros and ones under {@code --normalize none}.
 * @param categories for each column that does not hold numbers, its values. The column gives one
 *     input for each, which is 1 for the cell's value and else 0; with no values it is left out.
 * @param fill per input, its raw value where the cell is empty. It is empty for images, and for a
 *     table without such cells under {@code --normalize none}.
 * @param positive of two classes, the one that sensitivity is about; empty if that is not known
 * @param reading how a table's cells were read. Where it gives a column an origin, {@code mean} and
 *     {@code fill} count from there.
 * @param encoding it may add inputs behind those that {@code mean} covers
 * @param baseline of a survival model
 */
public record Schema(
    Shape input,
    TaskKind task,
    List<String> classes,
    List<String> columns,
    String label,
    List<Float> mean,
    List<Float> deviation,
    Map<String, List<String>> categories,
    List<Float> fill,
    String positive,
    TableReading reading,
    Encoding encoding,
    Baseline baseline) {
  /** Of images, of a text, or of rows that are all numbers and have no empty cell. */
  public Schema(
      Shape input,
      List<String> classes,
      List<String> columns,
      String label,
      List<Float> mean,
      List<Float> deviation) {
    this(
        input,
        input instanceof Shape.Text ? TaskKind.LANGUAGE : TaskKind.impliedBy(classes),
        classes,
        columns,
        label,
        mean,
        deviation,
        Map.of(),
        List.of(),
        "",
        TableReading.NONE,
        Encoding.NONE,
        Baseline.NONE);
  }

  public record LabelScale(double mean, double deviation) {}

  /** That of a regression's label, if {@code --schema} gave it. */
  public Optional<LabelScale> labelScale() {
    return Optional.ofNullable(reading.labelScale());
  }

  /** The network sees (raw − origin − mean) / deviation. It is 0 for all but a few inputs. */
  public double origin(int input) {
    return reading.origins().isEmpty() ? 0 : origins()[input];
  }

  /** The {@link #origin} of each input or channel. */
  public double[] origins() {
    double[] origins = new double[mean.size()];
    int input = 0;
    for (String column : columns) {
      List<String> values = categories.get(column);
      if (values == null && reading.origins().containsKey(column)) {
        origins[input] = reading.origins().getOrDefault(column, 0.0);
      }
      input += values == null ? 1 : values.size();
    }
    return origins;
  }

  /** A table's inputs: {@code column}, or {@code column=value} for a text column. */
  public List<String> inputs() {
    List<String> names = new ArrayList<>();
    for (String column : columns) {
      List<String> values = categories.get(column);
      if (values == null) {
        names.add(column);
      } else {
        values.forEach(value -> names.add(column + "=" + value));
      }
    }
    return names;
  }

  /** With another normalisation, whose means count from the same origins. */
  public Schema withScale(List<Float> otherMean, List<Float> otherDeviation) {
    return withInputs(input, categories, otherMean, otherDeviation, fill, encoding);
  }

  /** The same columns and label, for a network with other inputs. */
  public Schema withInputs(
      Shape shape,
      Map<String, List<String>> values,
      List<Float> means,
      List<Float> deviations,
      List<Float> fills,
      Encoding added) {
    return new Schema(
        shape,
        task,
        classes,
        columns,
        label,
        means,
        deviations,
        values,
        fills,
        positive,
        reading,
        added,
        baseline);
  }

  public Schema withPositive(String name) {
    return new Schema(
        input,
        task,
        classes,
        columns,
        label,
        mean,
        deviation,
        categories,
        fill,
        name,
        reading,
        encoding,
        baseline);
  }

  public Schema withBaseline(Baseline other) {
    return new Schema(
        input,
        task,
        classes,
        columns,
        label,
        mean,
        deviation,
        categories,
        fill,
        positive,
        reading,
        encoding,
        other);
  }

  /** For each column that is used, the inputs that follow from it. */
  public Map<String, List<Integer>> inputsByColumn() {
    Map<String, List<Integer>> inputs = new LinkedHashMap<>();
    int input = 0;
    int gap = mean.size();
    int piece = plainInputs();
    for (String column : columns) {
      List<String> values = categories.get(column);
      List<Integer> own = new ArrayList<>();
      for (int i = 0; i < (values == null ? 1 : values.size()); i++) {
        own.add(input++);
      }
      if (values == null && encoding.piecewise()) {
        if (encoding.of(column).gaps()) {
          own.add(gap++);
        }
        for (int i = 0; i < encoding.of(column).shares().size(); i++) {
          own.add(piece++);
        }
      }
      if (!own.isEmpty()) {
        inputs.put(column, own);
      }
    }
    return inputs;
  }

  /**
   * As an exact fit takes the same columns. No number is cut off, and categories stay 0 and 1. A
   * value that most rows have becomes 0.
   */
  public Schema unbounded() {
    List<Float> centres = new ArrayList<>(mean);
    List<Float> scales = new ArrayList<>(deviation);
    double[] origins = origins();
    inputsByColumn()
        .forEach(
            (column, inputs) -> {
              if (categories.containsKey(column)) {
                inputs.forEach(i -> centres.set(i, 0f));
                inputs.forEach(i -> scales.set(i, 1f));
              } else if (encoding.of(column).quartiles().stream().distinct().count() == 1) {
                centres.set(
                    inputs.get(0),
                    (float) (encoding.of(column).quartiles().get(1) - origins[inputs.get(0)]));
              }
            });
    Map<String, NumberSummary> numbers = new LinkedHashMap<>(encoding.numbers());
    numbers.replaceAll(
        (column, all) ->
            new NumberSummary(
                all.quartiles(), List.of(), all.magnitudes(), List.of(), List.of(), all.gaps()));
    return withInputs(input, categories, centres, scales, fill, new Encoding(false, numbers));
  }

  /** The inputs before those of the pieces, which a linear fit takes. */
  public int plainInputs() {
    return input.size() - encoding.pieceInputs();
  }

  /**
   * As the network for tables takes the same columns. A number counts from its median, which also
   * fills an empty cell, and in distances between its quartiles. Categories stay 0 and 1.
   */
  public Schema piecewise() {
    List<Float> centres = new ArrayList<>();
    List<Float> scales = new ArrayList<>();
    double[] origins = origins();
    for (String column : columns) {
      int at = centres.size();
      List<String> values = categories.get(column);
      List<Double> quartiles = encoding.of(column).quartiles();
      if (values != null) {
        centres.addAll(Collections.nCopies(values.size(), 0f));
        scales.addAll(Collections.nCopies(values.size(), 1f));
      } else if (quartiles.isEmpty()) {
        centres.add(mean.get(at));
        scales.add(deviation.get(at));
      } else {
        float range = (float) (quartiles.get(2) - quartiles.get(0));
        centres.add((float) (quartiles.get(1) - origins[at]));
        scales.add(
            range >= Float.MIN_NORMAL
                ? range
                : isIndicator(at, quartiles.get(1)) ? 1 : deviation.get(at));
      }
    }
    Encoding pieces = new Encoding(true, encoding.numbers());
    Shape inputs = new Shape.Features(centres.size() + pieces.gapInputs() + pieces.pieceInputs());
    return withInputs(inputs, categories, centres, scales, centres, pieces);
  }

  /** Whether a column of numbers seems to hold 0 and 1, and so should count as a category does. */
  private boolean isIndicator(int input, double median) {
    double variance = mean.get(input) * (1.0 - mean.get(input));
    return (median == 0 || median == 1)
        && Math.abs(Math.pow(deviation.get(input), 2) - variance) <= variance / 2;
  }

  /** A text's classes are its words. */
  public static Schema ofText(int steps, List<String> vocabulary) {
    return new Schema(new Shape.Text(steps), vocabulary, List.of(), "", List.of(), List.of());
  }
}
