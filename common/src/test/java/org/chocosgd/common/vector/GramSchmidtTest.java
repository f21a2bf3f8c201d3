package org.chocosgd.common.vector;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.vector.ThinProducts.Vectors;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GramSchmidtTest {
  @ParameterizedTest
  @CsvSource({"1,1", "0,0", "1,0", "1,1e-3", "1,1e-6", "1e-40,1", "1e30,1e-2", "Infinity,1"})
  void anyVectorsBecomeOrthonormal(float scale, double spread) {
    assertOrthonormal(GramSchmidt.classical(), scale, spread);
    assertOrthonormal(GramSchmidt.modified(), scale, spread);
  }

  private static void assertOrthonormal(GramSchmidt gramSchmidt, float scale, double spread) {
    int length = 53;
    SeededRandom random = new SeededRandom(1);
    float[] values = new float[6 * length];
    for (int i = 0; i < values.length; i++) {
      values[i] = scale * (float) (i % length - 20 + spread * random.nextGaussian());
    }

    gramSchmidt.orthonormalise(new Vectors(values, 0, 6, length), random);

    for (int j = 0; j < 6; j++) {
      for (int k = 0; k <= j; k++) {
        double dot = 0;
        for (int i = 0; i < length; i++) {
          dot += (double) values[j * length + i] * values[k * length + i];
        }
        assertThat(dot).isCloseTo(j == k ? 1 : 0, within(1e-5));
      }
    }
  }
}
