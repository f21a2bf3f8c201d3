package org.chocosgd.worker.script;

import java.util.List;
import org.chocosgd.common.vector.Tensor;

/**
 * One tensor of the script's model.
 *
 * @param role {@code trainable}; {@code averaged} for a buffer of the final average; or {@code
 *     other}
 */
public record ScriptTensor(String name, List<Long> shape, String role, String type) {
  long size() {
    return shape.stream().reduce(1L, Math::multiplyExact);
  }

  boolean isTrainable() {
    return role.equals("trainable");
  }

  /** A matrix of its first dimension × the rest. */
  Tensor at(int offset) {
    int rows = shape.isEmpty() ? 1 : Math.toIntExact(shape.get(0));
    return new Tensor(name, offset, rows, (int) (size() / rows));
  }

  String description() {
    return shape + " of " + type + (isTrainable() ? "" : ", not trained,");
  }
}
