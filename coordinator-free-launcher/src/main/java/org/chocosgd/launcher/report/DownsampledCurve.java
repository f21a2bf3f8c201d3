package org.chocosgd.launcher.report;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.DoubleStream;

/**
 * One worker's figures along its steps, in bounded memory: when it is full, neighbouring points
 * merge. A point is a row of numbers, with the step first and NaN for a figure that is absent.
 */
final class DownsampledCurve {
  /** A curve ends with between half as many points and this many. */
  static final int MOST_POINTS = 400;

  /** The columns before this say where a point is. The others are scores. */
  static final int FIRST_SCORE = 4;

  static final int STEP = 0;
  static final int EPOCH = 1;

  private final boolean smooth;
  private final List<double[]> points = new ArrayList<>();
  private long stride = 1;
  private long inLast;
  private long meansInLast;

  /**
   * @param smooth whether merged points take the mean of their scores, and not the latest
   */
  DownsampledCurve(boolean smooth) {
    this.smooth = smooth;
  }

  /**
   * A step that comes again, as after a resumption, replaces all from there on.
   *
   * @param lines how many lines the point stands for
   */
  void add(double[] point, long lines) {
    boolean back = !points.isEmpty() && last()[STEP] > point[STEP];
    while (back && !points.isEmpty() && last()[STEP] >= point[STEP]) {
      points.remove(points.size() - 1);
      inLast = stride;
      meansInLast = 1;
    }
    if (!points.isEmpty() && (inLast < stride || last()[STEP] == point[STEP])) {
      inLast += lines;
      points.set(points.size() - 1, merged(last(), point, ++meansInLast));
      return;
    }
    if (points.size() == MOST_POINTS) {
      halve();
    }
    points.add(point);
    inLast = lines;
    meansInLast = 1;
  }

  /** How many lines go into one point by now. */
  long stride() {
    return stride;
  }

  int size() {
    return points.size();
  }

  /**
   * Several workers as one, at the steps of the one that came furthest: the largest totals, and the
   * mean scores.
   */
  static List<double[]> combined(List<DownsampledCurve> curves) {
    List<double[]> lead =
        curves.stream()
            .filter(curve -> curve.size() > 0)
            .max(
                Comparator.comparingDouble((DownsampledCurve curve) -> curve.last()[STEP])
                    .thenComparingInt(DownsampledCurve::size))
            .map(curve -> curve.points)
            .orElse(List.of());
    List<double[]> joint = new ArrayList<>();
    for (double[] place : lead) {
      List<double[]> all =
          curves.stream().flatMap(curve -> curve.at(place[STEP]).stream()).toList();
      double[] point = new double[place.length];
      Arrays.setAll(
          point,
          column -> {
            DoubleStream values =
                all.stream().mapToDouble(own -> own[column]).filter(Double::isFinite);
            return (column < FIRST_SCORE ? values.max() : values.average()).orElse(Double.NaN);
          });
      joint.add(point);
    }
    return joint;
  }

  /** Interpolated; empty outside the steps that this worker took. */
  private Optional<double[]> at(double step) {
    int found =
        Collections.binarySearch(
            points, new double[] {step}, Comparator.comparingDouble(point -> point[STEP]));
    int next = -found - 1;
    if (found >= 0 || next == 0 || next == points.size()) {
      return found >= 0 ? Optional.of(points.get(found)) : Optional.empty();
    }
    double[] before = points.get(next - 1);
    double[] after = points.get(next);
    double share = (step - before[STEP]) / (after[STEP] - before[STEP]);
    double[] point = new double[before.length];
    Arrays.setAll(point, column -> before[column] + share * (after[column] - before[column]));
    return Optional.of(point);
  }

  private void halve() {
    for (int i = 0; i < MOST_POINTS / 2; i++) {
      points.set(i, merged(points.get(2 * i), points.get(2 * i + 1), 2));
    }
    points.subList(MOST_POINTS / 2, MOST_POINTS).clear();
    stride *= 2;
  }

  /** {@code later} is the last of {@code count} points. */
  private double[] merged(double[] earlier, double[] later, long count) {
    double[] point = later.clone();
    for (int column = FIRST_SCORE; smooth && column < point.length; column++) {
      point[column] = earlier[column] + (later[column] - earlier[column]) / (double) count;
    }
    return point;
  }

  private double[] last() {
    return points.get(points.size() - 1);
  }
}
