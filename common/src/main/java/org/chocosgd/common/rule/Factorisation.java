package org.chocosgd.common.rule;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.common.vector.ThinProducts.Vectors;

/**
 * Where the factors of each tensor lie in PowerSGD's two sums. A tensor whose factors would be no
 * smaller than itself goes whole, as one column of the first sum.
 */
record Factorisation(int rank, List<Part> parts) {
  /** A tensor, and where its values start in each sum. */
  record Part(Tensor tensor, boolean whole, int leftOffset, int rightOffset) {}

  static Factorisation of(Layout layout, int rank) {
    List<Part> parts = new ArrayList<>();
    int left = 0;
    int right = 0;
    for (Tensor tensor : layout.tensors()) {
      boolean whole = rank * ((long) tensor.rows() + tensor.columns()) >= tensor.size();
      parts.add(new Part(tensor, whole, left, right));
      left += whole ? tensor.size() : rank * tensor.rows();
      right += whole ? 0 : rank * tensor.columns();
    }
    return new Factorisation(rank, parts);
  }

  /** The length of each column of the first sum. */
  int[] leftColumns() {
    return parts.stream()
        .flatMapToInt(
            part -> part.whole ? IntStream.of(part.tensor.size()) : times(part.tensor.rows()))
        .toArray();
  }

  int[] rightColumns() {
    return parts.stream()
        .filter(part -> !part.whole)
        .flatMapToInt(part -> times(part.tensor.columns()))
        .toArray();
  }

  /** That of the tensors before this index alone. */
  Factorisation before(int tensor) {
    return new Factorisation(rank, parts.subList(0, tensor));
  }

  int leftLength() {
    return Arrays.stream(leftColumns()).sum();
  }

  int rightLength() {
    return Arrays.stream(rightColumns()).sum();
  }

  /** The values in both sums. */
  int size() {
    return leftLength() + rightLength();
  }

  Vectors left(Part part, float[] values) {
    return new Vectors(values, part.leftOffset, rank, part.tensor.rows());
  }

  Vectors right(Part part, float[] values) {
    return new Vectors(values, part.rightOffset, rank, part.tensor.columns());
  }

  private IntStream times(int length) {
    return IntStream.generate(() -> length).limit(rank);
  }
}
