package org.chocosgd.worker.fit;

/** A symmetric matrix as its lower triangle, row by row. */
final class Triangle {
  private Triangle() {}

  /** The entries of one with so many rows, which is also where the next row would begin. */
  static int size(int rows) {
    return rows * (rows + 1) / 2;
  }

  static double[][] toMatrix(double[] entries, int offset, int rows) {
    double[][] matrix = new double[rows][rows];
    for (int i = 0; i < rows; i++) {
      for (int j = 0; j <= i; j++) {
        matrix[i][j] = entries[offset + size(i) + j];
        matrix[j][i] = matrix[i][j];
      }
    }
    return matrix;
  }

  /** Adds factor·vvᵀ. */
  static void addOuter(double[] vector, double factor, double[] entries, int offset) {
    for (int i = 0, at = offset; i < vector.length; i++) {
      for (int j = 0; j <= i; j++) {
        entries[at++] += factor * vector[i] * vector[j];
      }
    }
  }
}
