package org.chocosgd.common.compress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.stream.IntStream;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Layouts;
import org.chocosgd.common.vector.Tensor;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Each codec's round trip against its formula, on every kind of input at awkward lengths. */
class DefinitionsTest {
  private interface Check {
    void tensor(float[] v, float[] q);
  }

  private static void forAllInputs(String spec, Check check) {
    Codec codec = Vectors.codec(spec, Vectors.AWKWARD);
    for (Vectors.Kind kind : Vectors.Kind.values()) {
      float[] v = Vectors.of(kind, Vectors.AWKWARD.size(), spec.hashCode());
      assertThat(Vectors.encode(codec, v, 1, 2).length()).isLessThanOrEqualTo(codec.maxLength());
      float[] q = Vectors.compress(codec, v, 1, 2);
      for (Tensor tensor : Vectors.AWKWARD.tensors()) {
        try {
          check.tensor(Vectors.slice(v, tensor), Vectors.slice(q, tensor));
        } catch (AssertionError e) {
          throw new AssertionError(kind + " of size " + tensor.size(), e);
        }
      }
    }
  }

  private static IntStream indices(float[] v) {
    return IntStream.range(0, v.length);
  }

  @Test
  void noneIsExact() {
    forAllInputs("none", (v, q) -> assertThat(Vectors.squaredDistance(v, q)).isZero());
  }

  @Test
  void eachBlockOfSignsHasItsOwnScale() {
    Codec codec = Vectors.codec("sign:2", Layouts.ofSizes(5, 2));
    Message message = new Message();
    float[] q = new float[7];
    codec.encode(new float[] {1, -3, 10, 30, -7, 0, 4}, 0, 0, message);
    codec.add(message, 0, 0, 1, q);

    assertThat(q).containsExactly(2, -2, 20, 20, -7, 2, 2);
  }

  @Test
  void signIsTheMeanMagnitudeTimesTheSign() {
    forAllInputs(
        "sign",
        (v, q) -> {
          double mean = indices(v).mapToDouble(i -> Math.abs(v[i])).sum() / v.length;
          float scale = Math.abs(q[0]);
          assertThat((double) scale).isCloseTo(mean, within(1e-6 * mean + Float.MIN_VALUE));
          assertThat(indices(v).filter(i -> q[i] != (v[i] >= 0 ? scale : -scale))).isEmpty();
        });
  }

  @Test
  void bothZerosArePositive() {
    Codec codec = Vectors.codec("sign", Layouts.ofSizes(3));
    assertThat(Vectors.compress(codec, new float[] {0f, -0f, -3}, 0, 0)).containsExactly(1, 1, -1);
  }

  @ParameterizedTest
  @ValueSource(doubles = {1e-6, 0.01, 0.29, 1})
  void topKeepsWhatAStableSortWould(double share) {
    forAllInputs(
        "top:" + share, (v, q) -> assertThat(Vectors.squaredDistance(q, top(v, share))).isZero());
  }

  @Test
  void topIsExactWhenItsSampleMisleads() {
    // The few large entries are just those that the sample of this size looks at.
    int size = 3200;
    float[] v = Vectors.of(Vectors.Kind.GAUSSIAN, size, 3);
    for (int i = 0; i < size / 32; i++) {
      v[32 * i + (int) (TensorPasses.dither(size, i) * 32)] = 100 + i;
    }
    Codec codec = Vectors.codec("top:0.1", Layouts.ofSizes(size));
    assertThat(Vectors.compress(codec, v, 0, 0)).isEqualTo(top(v, 0.1));
  }

  private static float[] top(float[] v, double share) {
    float[] kept = new float[v.length];
    indices(v)
        .boxed()
        .sorted((i, j) -> Float.compare(Math.abs(v[j]), Math.abs(v[i])))
        .limit(Math.max(1, (int) (share * v.length)))
        .forEach(i -> kept[i] = v[i]);
    return kept;
  }

  @ParameterizedTest
  @ValueSource(doubles = {1e-6, 0.01, 0.7, 1})
  void randomKeepsKEntriesUnchanged(double share) {
    forAllInputs(
        "random:" + share,
        (v, q) -> {
          int k = Math.max(1, (int) (share * v.length));
          int zeros = (int) indices(v).filter(i -> v[i] == 0).count();
          assertThat(indices(v).filter(i -> q[i] != 0 && q[i] != v[i])).isEmpty();
          assertThat((int) indices(v).filter(i -> q[i] != 0).count()).isBetween(k - zeros, k);
        });
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3, 4, 8, 11, 16})
  void qsgdRoundsToANeighbouringLevel(int bits) {
    double s = 1 << (bits - 1);
    forAllInputs(
        "qsgd:" + bits,
        (v, q) -> {
          double tau = 1 + Math.min(v.length / (s * s), Math.sqrt(v.length) / s);
          double unit = Math.sqrt(Vectors.squaredNorm(v)) / (s * tau);
          double tolerance = unit * (1 + 1e-6 * s) + s * Float.MIN_VALUE;
          assertThat(indices(v).filter(i -> Math.abs(q[i] - v[i] / tau) > tolerance)).isEmpty();
          assertThat(indices(v).filter(i -> (double) q[i] * v[i] < 0 || (v[i] == 0 && q[i] != 0)))
              .isEmpty();
        });
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3, 4, 8, 16})
  void qsgdSendsTheTopLevel(int bits) {
    // The short tensors take the dense code, and the long one the sparse.
    Layout layout = Layouts.ofSizes(1, 2, 1000);
    float[] v = new float[layout.size()];
    v[0] = -3;
    v[2] = 5;
    v[700] = -7;
    Codec codec = Compressor.parse("qsgd:" + bits).unbiased().codec(layout, 0);
    assertThat(Vectors.compress(codec, v, 0, 0)).isEqualTo(v);
  }
}
