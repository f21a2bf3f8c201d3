package org.chocosgd.worker.data.table.read;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.TableReading;

/**
 * Each input's mean, deviation and value for an empty cell, in its column's own units.
 *
 * @param fill empty if there is none
 */
@SuppressWarnings("ArrayRecordComponent") // It is never compared.
public record InputScales(double[] mean, List<Float> deviation, double[] fill) {
  /**
   * A column gets an origin if a float's steps at its mean are coarser than this share of its
   * deviation.
   */
  private static final double COARSEST_STEP = 1.0 / 256;

  public static InputScales unscaled(int inputs, double[] fill) {
    return new InputScales(new double[inputs], Collections.nCopies(inputs, 1f), fill);
  }

  public Schema schema(
      TableColumns columns, List<String> classes, String label, TableOptions options) {
    double[] origin = new double[mean.length];
    Map<String, Double> origins = new LinkedHashMap<>();
    int input = 0;
    for (String name : columns.used()) {
      if (options.version() > 1
          && !columns.kind(name).isText()
          && Math.ulp((float) mean[input]) > COARSEST_STEP * deviation.get(input)) {
        origin[input] = mean[input];
        origins.put(name, mean[input]);
      }
      input += columns.inputs(name);
    }
    TableReading reading =
        new TableReading(
            options.version(),
            options.header(),
            options.missing(),
            options.labelMap(),
            columns.kinds(),
            Collections.unmodifiableMap(origins),
            options.schema() == null ? null : options.schema().labelScale());
    return new Schema(
            new Shape.Features(mean.length),
            classes,
            columns.names(),
            label,
            less(mean, origin),
            deviation,
            columns.categories(),
            less(fill, origin))
        .withReading(reading);
  }

  private static List<Float> less(double[] values, double[] origin) {
    return IntStream.range(0, values.length)
        .mapToObj(i -> (float) (values[i] - origin[i]))
        .toList();
  }
}
