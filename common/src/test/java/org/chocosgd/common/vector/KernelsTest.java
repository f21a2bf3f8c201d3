package org.chocosgd.common.vector;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import org.chocosgd.common.random.SeededRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The vector kernels against their formulas and their scalar twin, bit for bit. */
class KernelsTest {
  private static final Kernels SCALAR = new Kernels(new ScalarBlocks());
  private static final float[] SPECIAL = {
    0f, -0f, Float.MIN_VALUE, Float.MAX_VALUE, Float.NEGATIVE_INFINITY, Float.NaN
  };

  private static float[] gaussian(int length, long seed, double scale) {
    SeededRandom random = new SeededRandom(seed);
    float[] v = new float[length];
    for (int i = 0; i < length; i++) {
      v[i] = (float) (scale * random.nextGaussian());
    }
    return v;
  }

  private static float[] withSpecials(int length, long seed) {
    SeededRandom random = new SeededRandom(-seed);
    float[] v = gaussian(length, seed, 1);
    for (int i = 0; i < length / 8; i++) {
      v[random.nextInt(length)] = SPECIAL[i % SPECIAL.length];
    }
    return v;
  }

  @Test
  void wholeBlocksTakeTheVectorPath() {
    assertThat(Kernels.get().blocks(Blocks.SIZE))
        .as(Simd.chosen().description())
        .isInstanceOf(VectorBlocks.class);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 15, 511, 512, 513, 514, 2049, 4611})
  void addScaledKeepsToItsRange(int length) {
    float[] x = withSpecials(length + 2, 1);
    float[] expected = withSpecials(length + 2, 2);
    for (int i = 1; i <= length; i++) {
      expected[i] += 0.3f * x[i];
    }
    for (Kernels kernels : new Kernels[] {SCALAR, Kernels.get()}) {
      float[] y = withSpecials(length + 2, 2);
      kernels.addScaled(0.3f, x, y, 1, length + 1);
      assertThat(y).isEqualTo(expected);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 15, 511, 512, 513, 2049, 4611})
  void descendFollowsItsFormula(int length) {
    float[] gradient = withSpecials(length, 1);
    for (boolean nesterov : new boolean[] {false, true}) {
      float[] expectedV = withSpecials(length, 2);
      float[] expectedX = withSpecials(length, 3);
      for (int i = 0; i < length; i++) {
        float g = 0.7f * gradient[i] + 0.01f * expectedX[i];
        expectedV[i] = g + 0.9f * expectedV[i];
        expectedX[i] -= 0.1f * (nesterov ? g + 0.9f * expectedV[i] : expectedV[i]);
      }
      for (Kernels kernels : new Kernels[] {SCALAR, Kernels.get()}) {
        float[] v = withSpecials(length, 2);
        float[] x = withSpecials(length, 3);
        kernels.descend(new Kernels.Descent(0.9f, nesterov, 0.01f), 0.1f, 0.7f, gradient, v, x);
        assertThat(v).isEqualTo(expectedV);
        assertThat(x).isEqualTo(expectedX);

        float[] direction = gradient.clone();
        v = withSpecials(length, 2);
        x = withSpecials(length, 3);
        kernels.direction(new Kernels.Descent(0.9f, nesterov, 0.01f), 0.7f, direction, v, x);
        kernels.addScaled(-0.1f, direction, x, 0, length);
        assertThat(v).isEqualTo(expectedV);
        assertThat(x).isEqualTo(expectedX);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 15, 511, 512, 513, 2048, 2049, 4611})
  void theNormNeitherOverflowsNorUnderflows(int length) {
    for (double scale : new double[] {1e-40, 1e-20, 1, 1e30}) {
      float[] x = gaussian(length, 1, scale);
      double exact = 0;
      for (float value : x) {
        exact += (double) value * value;
      }
      assertThat(Kernels.get().squaredNorm(x))
          .isEqualTo(SCALAR.squaredNorm(x))
          .isCloseTo(exact, withinPercentage(1e-4));
      x[length / 2] = Float.NaN;
      assertThat(Kernels.get().squaredNorm(x)).isNaN();
    }
  }
}
