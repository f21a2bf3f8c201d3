package org.chocosgd.worker.model.onednn;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A node's result for the whole batch, and the gradient that its readers have sent back so far. */
final class NodeOutput {
  private final TensorView view;
  private final long[] dimensions;
  private final boolean learns;
  private @Nullable TensorView gradient;

  NodeOutput(TensorView view, long[] dimensions, boolean learns) {
    this.view = view;
    this.dimensions = dimensions;
    this.learns = learns;
  }

  TensorView view() {
    return view;
  }

  /** Rows × features, or rows × channels × height × width, whatever the layout. */
  long[] dimensions() {
    return dimensions;
  }

  /** Whether it depends on a trainable weight. If not, nobody needs its gradient. */
  boolean learns() {
    return learns;
  }

  TensorView gradient() {
    return Objects.requireNonNull(gradient);
  }

  void addGradient(ProgramBuilder builder, TensorView term) {
    if (learns) {
      gradient = gradient == null ? term : Pointwise.sum(builder, gradient, term, null);
    }
  }
}
