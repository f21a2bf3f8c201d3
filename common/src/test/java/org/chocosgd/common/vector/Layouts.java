package org.chocosgd.common.vector;

import java.util.ArrayList;
import java.util.List;

/** Layouts for tests that need no model. */
public final class Layouts {
  private Layouts() {}

  /** Plain vectors with the given lengths. */
  public static Layout ofSizes(int... sizes) {
    List<Tensor> tensors = new ArrayList<>();
    int offset = 0;
    for (int size : sizes) {
      tensors.add(new Tensor("vector" + tensors.size(), offset, size, 1));
      offset += size;
    }
    return new Layout(tensors);
  }
}
