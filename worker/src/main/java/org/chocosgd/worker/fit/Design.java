package org.chocosgd.worker.fit;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** The rows of a linear model, without their zeros. Behind the inputs comes a 1 for the bias. */
public final class Design {
  private final int width;
  private final List<int[]> places = new ArrayList<>();
  private final List<float[]> values = new ArrayList<>();
  private int[] lastPlaces = {};

  public Design(int inputs) {
    width = inputs + 1;
  }

  /** Takes the inputs of one row. */
  public void add(float[] features, int offset) {
    int[] set =
        IntStream.range(0, width)
            .filter(i -> i == width - 1 || features[offset + i] != 0)
            .toArray();
    float[] row = new float[set.length];
    for (int i = 0; i < row.length; i++) {
      row[i] = set[i] == width - 1 ? 1 : features[offset + set[i]];
    }
    // Rows of numbers alone all have the same places.
    lastPlaces = Arrays.equals(set, lastPlaces) ? lastPlaces : set;
    places.add(lastPlaces);
    values.add(row);
  }

  /** For each input, the rows in which it is not 0. */
  public double[] filledRows() {
    double[] counts = new double[width - 1];
    places.forEach(at -> Arrays.stream(at, 0, at.length - 1).forEach(input -> counts[input]++));
    return counts;
  }

  /** Sets some inputs to 0 in all rows. */
  public void clear(IntPredicate inputs) {
    for (int row = 0; row < rows(); row++) {
      int[] at = places.get(row);
      for (int i = 0; i < at.length - 1; i++) {
        values.get(row)[i] *= inputs.test(at[i]) ? 0 : 1;
      }
    }
  }

  public int rows() {
    return values.size();
  }

  /** The inputs and the bias. */
  public int width() {
    return width;
  }

  /** xᵀβ, where β begins at the offset. */
  public double dot(int row, double[] beta, int offset) {
    int[] at = places.get(row);
    float[] x = values.get(row);
    double sum = 0;
    for (int i = 0; i < at.length; i++) {
      sum += x[i] * beta[offset + at[i]];
    }
    return sum;
  }

  /** sum += factor·x. */
  void addTo(int row, double factor, double[] sum, int offset) {
    int[] at = places.get(row);
    float[] x = values.get(row);
    for (int i = 0; i < at.length; i++) {
      sum[offset + at[i]] += factor * x[i];
    }
  }

  /** Adds factor·xxᵀ to a lower triangle that lies row by row. */
  void addOuterTo(int row, double factor, double[] triangle, int offset) {
    int[] at = places.get(row);
    float[] x = values.get(row);
    for (int i = 0; i < at.length; i++) {
      int start = offset + Triangle.size(at[i]);
      double scaled = factor * x[i];
      for (int j = 0; j <= i; j++) {
        triangle[start + at[j]] += scaled * x[j];
      }
    }
  }
}
