package org.chocosgd.common.vector;

import java.util.List;

/** The trainable tensors of a model, back to back in one vector. */
public record Layout(List<Tensor> tensors) {
  public Layout {
    tensors = List.copyOf(tensors);
    int offset = 0;
    for (Tensor tensor : tensors) {
      if (tensor.offset() != offset || tensor.size() <= 0) {
        throw new IllegalArgumentException(tensor + " should be non-empty and start at " + offset);
      }
      offset = tensor.end();
    }
  }

  public int size() {
    return tensors.isEmpty() ? 0 : tensors.get(tensors.size() - 1).end();
  }
}
