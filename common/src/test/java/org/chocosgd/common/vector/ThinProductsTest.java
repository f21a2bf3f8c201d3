package org.chocosgd.common.vector;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.vector.ThinProducts.Vectors;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ThinProductsTest {
  private int rank;

  @ParameterizedTest
  @CsvSource({"1,1,3", "4,15,1", "5,16,3", "17,33,18", "3,1031,4", "35,80,7"})
  void bothPathsGiveTheProductsWithTheSameBits(int rows, int columns, int vectors) {
    rank = vectors;
    Tensor tensor = new Tensor("t", 5, rows, columns);
    float[][] scalar = run(new ScalarBlocks(), tensor);

    assertThat(run(new VectorBlocks(), tensor)).isDeepEqualTo(scalar);
    float[] x = draw(1, tensor.end());
    float[] u = draw(2, rank * columns);
    float[] v = draw(3, rank * rows);
    float[][] expected = {new float[v.length], new float[u.length], x.clone()};
    for (int k = 0; k < rank; k++) {
      for (int i = 0; i < tensor.size(); i++) {
        int row = k * rows + i / columns;
        int column = k * columns + i % columns;
        expected[0][row] += x[5 + i] * u[column];
        expected[1][column] += x[5 + i] * v[row];
        expected[2][5 + i] += 0.5f * v[row] * u[column];
      }
    }
    for (int product = 0; product < expected.length; product++) {
      assertThat(scalar[product]).containsExactly(expected[product], within(1e-3f));
    }
  }

  private float[][] run(Blocks blocks, Tensor tensor) {
    ThinProducts products = new ThinProducts(blocks);
    float[] x = draw(1, tensor.end());
    Vectors plain = vectors(4, tensor.rows());
    Vectors transposed = vectors(5, tensor.columns());
    products.multiply(x, tensor, vectors(2, tensor.columns()), plain);
    products.multiplyTransposed(x, tensor, vectors(3, tensor.rows()), transposed);
    products.addOuter(0.5f, vectors(3, tensor.rows()), vectors(2, tensor.columns()), x, tensor);
    return new float[][] {plain.values(), transposed.values(), x};
  }

  private Vectors vectors(long seed, int length) {
    return new Vectors(draw(seed, rank * length), 0, rank, length);
  }

  private static float[] draw(long seed, int length) {
    SeededRandom random = new SeededRandom(seed);
    float[] values = new float[length];
    for (int i = 0; i < length; i++) {
      values[i] = (float) random.nextGaussian();
    }
    return values;
  }
}
