package org.chocosgd.common.rule;

import java.util.ArrayList;
import java.util.List;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.vector.GramSchmidt;
import org.chocosgd.common.vector.Kernels;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.common.vector.ThinProducts;
import org.chocosgd.common.vector.ThinProducts.Vectors;

/**
 * A model as PowerGossip sends it: the R columns of X·U for each matrix, and whole any tensor that
 * has a side of R or less. One round's sketch is the next round's basis, so the two share a layout.
 */
final class Sketch {
  /** A tensor, with where its part starts in a plain and in a transposed sketch. */
  private record Part(Tensor tensor, boolean whole, int plainOffset, int transposedOffset) {}

  private final int rank;
  private final List<Part> parts = new ArrayList<>();
  private final int plainLength;
  private final int transposedLength;
  private final ThinProducts products = new ThinProducts();
  private final GramSchmidt gramSchmidt = GramSchmidt.modified();

  Sketch(Layout layout, int rank) {
    this.rank = rank;
    int plain = 0;
    int transposed = 0;
    for (Tensor tensor : layout.tensors()) {
      boolean whole = Math.min(tensor.rows(), tensor.columns()) <= rank;
      parts.add(new Part(tensor, whole, plain, transposed));
      plain += whole ? tensor.size() : rank * tensor.rows();
      transposed += whole ? tensor.size() : rank * tensor.columns();
    }
    plainLength = plain;
    transposedLength = transposed;
  }

  int length(boolean transposed) {
    return transposed ? transposedLength : plainLength;
  }

  int maxLength() {
    return Math.max(plainLength, transposedLength);
  }

  /** Writes each matrix's U. */
  void orthonormalise(float[] bases, boolean transposed, SeededRandom random, float[] directions) {
    System.arraycopy(bases, 0, directions, 0, length(!transposed));
    for (Part part : parts) {
      if (!part.whole()) {
        gramSchmidt.orthonormalise(vectors(part, directions, !transposed), random);
      }
    }
  }

  /** Writes the sketch of x. */
  void take(float[] x, float[] directions, boolean transposed, float[] out) {
    for (Part part : parts) {
      Tensor tensor = part.tensor();
      if (part.whole()) {
        System.arraycopy(x, tensor.offset(), out, offset(part, transposed), tensor.size());
      } else if (transposed) {
        products.multiplyTransposed(
            x, tensor, vectors(part, directions, false), vectors(part, out, true));
      } else {
        products.multiply(x, tensor, vectors(part, directions, true), vectors(part, out, false));
      }
    }
  }

  /** x += scale·(the model that has this sketch, and nothing outside the span of each U). */
  void addBack(float scale, float[] sketch, float[] directions, boolean transposed, float[] x) {
    for (Part part : parts) {
      Tensor tensor = part.tensor();
      if (part.whole()) {
        Kernels.get()
            .addScaled(scale, sketch, offset(part, transposed), x, tensor.offset(), tensor.size());
      } else {
        Vectors left = vectors(part, transposed ? directions : sketch, false);
        Vectors right = vectors(part, transposed ? sketch : directions, true);
        products.addOuter(scale, left, right, x, tensor);
      }
    }
  }

  private Vectors vectors(Part part, float[] values, boolean transposed) {
    int length = transposed ? part.tensor().columns() : part.tensor().rows();
    return new Vectors(values, offset(part, transposed), rank, length);
  }

  private static int offset(Part part, boolean transposed) {
    return transposed ? part.transposedOffset() : part.plainOffset();
  }
}
