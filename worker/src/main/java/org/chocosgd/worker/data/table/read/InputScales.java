package org.chocosgd.worker.data.table.read;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.worker.data.Baseline;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Encoding;
import org.chocosgd.worker.data.FileForm;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.TableReading;
import org.jspecify.annotations.Nullable;

/**
 * Each input's mean, deviation and value for an empty cell, in its column's own units.
 *
 * @param fill empty if there is none
 * @param origin as in {@link Schema#origin}
 */
@SuppressWarnings("ArrayRecordComponent") // It is never compared.
public record InputScales(double[] mean, List<Float> deviation, double[] fill, double[] origin) {
  /**
   * A column gets an origin if a float's steps at its mean are coarser than this share of its
   * deviation.
   */
  private static final double COARSEST_STEP = 1.0 / 256;

  /** With an origin for each input that needs one. */
  InputScales(double[] mean, List<Float> deviation, double[] fill) {
    this(
        mean,
        deviation,
        fill,
        IntStream.range(0, mean.length)
            .mapToDouble(i -> origin(mean[i], deviation.get(i)))
            .toArray());
  }

  /** The mean, if it lies too far from 0 for a float to tell the values apart; else 0. */
  public static double origin(double mean, float deviation) {
    return Math.ulp((float) mean) > COARSEST_STEP * deviation ? mean : 0;
  }

  /** Those that the workers measured for so many inputs or channels. */
  public static InputScales of(AgreedData agreed, int inputs) {
    double[] mean = doubles(agreed.getMeanList());
    double[] fill = doubles(agreed.getFillList());
    double[] origin =
        agreed.getOriginCount() == 0 ? new double[mean.length] : doubles(agreed.getOriginList());
    DataManifest.require(
        (mean.length == 0 || mean.length == inputs)
            && agreed.getDeviationCount() == mean.length
            && origin.length == mean.length
            && (fill.length == 0 || fill.length == inputs),
        "its scales do not fit its inputs");
    return mean.length == 0
        ? unscaled(inputs, fill)
        : new InputScales(mean, agreed.getDeviationList(), fill, origin);
  }

  private static double[] doubles(List<Double> values) {
    return values.stream().mapToDouble(Double::doubleValue).toArray();
  }

  static InputScales unscaled(int inputs, double[] fill) {
    return new InputScales(new double[inputs], Collections.nCopies(inputs, 1f), fill);
  }

  public Schema schema(
      TableColumns columns,
      TaskKind task,
      List<String> classes,
      String label,
      FileForm form,
      Schema.@Nullable LabelScale labelScale,
      Encoding encoding) {
    double[] taken = new double[mean.length];
    Map<String, Double> origins = new LinkedHashMap<>();
    int input = 0;
    for (String name : columns.used()) {
      if (!columns.kind(name).isText() && origin[input] != 0) {
        taken[input] = origin[input];
        origins.put(name, origin[input]);
      }
      input += columns.inputs(name);
    }
    TableReading reading =
        new TableReading(form, columns.kinds(), Collections.unmodifiableMap(origins), labelScale);
    return new Schema(
        new Shape.Features(mean.length),
        task,
        classes,
        columns.names(),
        label,
        less(mean, taken),
        deviation,
        columns.categories(),
        less(fill, taken),
        "",
        reading,
        encoding,
        Baseline.NONE);
  }

  private static List<Float> less(double[] values, double[] origin) {
    return IntStream.range(0, values.length)
        .mapToObj(i -> (float) (values[i] - origin[i]))
        .toList();
  }
}
