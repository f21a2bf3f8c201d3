package org.chocosgd.common.compress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Arrays;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Layouts;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CompressorTest {
  @ParameterizedTest
  @CsvSource({
    "top:.1,top:0.1",
    "top:0.10,top:0.1",
    "random:1e-7,random:0.0000001",
    "top:1.0,top:1",
    "qsgd:04,qsgd:4",
    "' sign ',sign"
  })
  void specsAreCanonical(String given, String canonical) {
    assertThat(Compressor.parse(given).spec()).isEqualTo(canonical);
    assertThat(Compressor.parse(given)).isEqualTo(Compressor.parse(canonical));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "zip",
        "top",
        "top:",
        "top:0",
        "top:1.1",
        "top:NaN",
        "top:0.1f",
        "top:1e-999",
        "random:-1",
        "qsgd:1",
        "qsgd:17",
        "qsgd:4.5",
        "sign:0",
        "lowrank:4:3",
        "lowrank:4:33",
        "lowrank:4:"
      })
  void badSpecsNameTheValidForms(String spec) {
    assertThatThrownBy(() -> Compressor.parse(spec))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("'" + spec + "'", "none, sign, sign:B, top:A, random:A, qsgd:B");
  }

  @Test
  void refusesAModelWhoseMessageFitsNoArray() {
    assertThatThrownBy(() -> Vectors.codec("none", Layouts.ofSizes(600_000_000)))
        .isInstanceOf(BadInputException.class);
  }

  @Test
  void deltasOfALargeTensorAreThoseOfTheNormalDistribution() {
    int size = 25_000_000;
    assertThat(Compressor.parse("none").delta(size)).isEqualTo(1);
    assertThat(Compressor.parse("sign").delta(size)).isCloseTo(2 / Math.PI, withinPercentage(1));
    assertThat(Compressor.parse("random:0.01").delta(size)).isEqualTo(0.01);
    // A + 2zφ(z), with z = 2.576 the quantile that leaves A in the two tails.
    assertThat(Compressor.parse("top:0.01").delta(size)).isCloseTo(0.0845, withinPercentage(2));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "sign",
        "sign:4",
        "top:0.01",
        "top:0.3",
        "random:0.1",
        "qsgd:2",
        "qsgd:4",
        "qsgd:8"
      })
  void deltaIsWhatTheCodecDoesToGaussianVectors(String spec) {
    for (int size : new int[] {10, 300, 5000, 300_000}) {
      Codec codec = Vectors.codec(spec, Layouts.ofSizes(size));
      int trials = Math.min(3000, 600_000 / size);
      double error = 0;
      for (int trial = 0; trial < trials; trial++) {
        float[] v = Vectors.of(Vectors.Kind.GAUSSIAN, size, trial);
        error +=
            Vectors.squaredDistance(Vectors.compress(codec, v, 0, trial), v)
                / Vectors.squaredNorm(v);
      }
      assertThat(Compressor.parse(spec).delta(size))
          .as("size %d", size)
          .isCloseTo(1 - error / trials, withinPercentage(8));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"none", "sign", "top:0.1", "random:0.1", "qsgd:2", "qsgd:4", "qsgd:16"})
  void meetsItsGuaranteedDelta(String spec) {
    int size = 200;
    int trials = 500;
    Codec codec = Vectors.codec(spec, Layouts.ofSizes(size));
    double bound = 1 - Compressor.parse(spec).guaranteedDelta(size);
    for (Vectors.Kind kind : Vectors.Kind.values()) {
      float[] v = Vectors.of(kind, size, 1);
      double sum = 0;
      double squares = 0;
      for (int step = 0; step < trials; step++) {
        double error = Vectors.squaredDistance(Vectors.compress(codec, v, 0, step), v);
        sum += error;
        squares += error * error;
      }
      // The bound is on the mean, and random-k meets it exactly: allow four standard errors.
      double mean = sum / trials;
      double noise = 4 * Math.sqrt(Math.max(0, squares / trials - mean * mean) / trials);
      assertThat(mean - noise)
          .as("%s", kind)
          .isLessThanOrEqualTo(bound * Vectors.squaredNorm(v) * (1 + 1e-6));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"random:0.1", "random:0.7", "qsgd:2", "qsgd:4", "qsgd:12"})
  void unbiasedFormsAverageToTheInput(String spec) {
    Layout layout = Layouts.ofSizes(3, 200);
    Codec codec = Compressor.parse(spec).unbiased().codec(layout, 1);
    float[] v = Vectors.of(Vectors.Kind.GAUSSIAN, layout.size(), 2);
    int trials = 10_000;
    double[] bias = new double[v.length];
    double variance = 0;
    for (int step = 0; step < trials; step++) {
      float[] q = Vectors.compress(codec, v, 0, step);
      variance += Vectors.squaredDistance(q, v) / trials;
      Arrays.setAll(bias, i -> bias[i] + ((double) q[i] - v[i]) / trials);
    }
    // Without bias, the mean of n draws has 1/n of the squared error of one.
    assertThat(Arrays.stream(bias).map(x -> x * x).sum()).isLessThan(2 * variance / trials);
  }
}
