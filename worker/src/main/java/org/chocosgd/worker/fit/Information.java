package org.chocosgd.worker.fit;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * The Cholesky factor of a Hessian. It takes the bias first and then the inputs in their order, and
 * leaves out each that repeats those before it.
 */
public final class Information {
  /** What rounding leaves of an input that does not vary, as a share of the largest curvature. */
  private static final double NOISE = 1e-14;

  private final int size;
  private final List<Integer> kept = new ArrayList<>();
  private final List<double[]> factor = new ArrayList<>();
  private final Map<Integer, OptionalInt> leftOut = new TreeMap<>();

  /**
   * @param free the weights that are fitted
   * @param tolerance an input repeats others if they leave less than this share of its curvature
   */
  Information(double[][] hessian, IntPredicate free, double tolerance) {
    size = hessian.length;
    double largest = IntStream.range(0, size).mapToDouble(i -> hessian[i][i]).max().orElse(0);
    for (int input :
        IntStream.range(0, size).map(i -> (i + size - 1) % size).filter(free).toArray()) {
      double[] line = forward(kept.stream().mapToDouble(other -> hessian[input][other]).toArray());
      double rest = hessian[input][input] - Arrays.stream(line).map(value -> value * value).sum();
      if (rest > tolerance * hessian[input][input] + NOISE * largest + NOISE) {
        double[] whole = Arrays.copyOf(line, line.length + 1);
        whole[line.length] = Math.sqrt(rest);
        factor.add(whole);
        kept.add(input);
      } else {
        leftOut.put(
            input,
            hessian[input][input] > tolerance * largest
                ? closest(backward(line))
                : OptionalInt.empty());
      }
    }
  }

  /**
   * The input with the largest weight in a combination of the kept ones; empty if it is only the
   * bias.
   */
  private OptionalInt closest(double[] weights) {
    return IntStream.range(0, weights.length)
        .filter(i -> kept.get(i) != size - 1 && Math.abs(weights[i]) > 1e-4)
        .boxed()
        .max(Comparator.comparingDouble(i -> Math.abs(weights[i])))
        .stream()
        .mapToInt(kept::get)
        .findFirst();
  }

  /** Each input that was left out, with the one that it repeats most, unless it is constant. */
  Map<Integer, OptionalInt> leftOut() {
    return leftOut;
  }

  /** How many weights are fitted. */
  public int rank() {
    return kept.size();
  }

  /** H⁻¹v, with 0 for the weights that are not fitted. */
  public double[] solve(double[] vector) {
    double[] solved = backward(forward(kept.stream().mapToDouble(i -> vector[i]).toArray()));
    double[] all = new double[size];
    for (int i = 0; i < solved.length; i++) {
      all[kept.get(i)] = solved[i];
    }
    return all;
  }

  private double[] forward(double[] values) {
    for (int i = 0; i < values.length; i++) {
      for (int j = 0; j < i; j++) {
        values[i] -= factor.get(i)[j] * values[j];
      }
      values[i] /= factor.get(i)[i];
    }
    return values;
  }

  private double[] backward(double[] values) {
    for (int i = values.length - 1; i >= 0; i--) {
      values[i] /= factor.get(i)[i];
      for (int j = 0; j < i; j++) {
        values[j] -= factor.get(i)[j] * values[i];
      }
    }
    return values;
  }
}
