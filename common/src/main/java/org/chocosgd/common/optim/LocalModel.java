package org.chocosgd.common.optim;

import java.util.List;
import java.util.OptionalDouble;
import java.util.function.BooleanSupplier;
import org.chocosgd.common.state.State;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.common.vector.VectorView;

/** One worker's model: it computes a gradient and applies an update, and knows nothing of peers. */
public interface LocalModel {
  /** The trainable weights x themselves, not a copy. Rules move them too. */
  float[] parameters();

  /** The same, piece by piece. It needs no whole copy of weights that another process trains. */
  default VectorView view() {
    return VectorView.of(parameters());
  }

  /**
   * A rule is about to be built. Registers what the model keeps only for that kind of rule.
   *
   * @param piecewise whether the rule uses {@link #view} alone
   */
  default void register(State state, boolean piecewise) {}

  /** Is told each stretch of the shared model that a round of local steps has moved. */
  default void onShared(float[] shared, int from, int count) {}

  /**
   * Asks whether a round of local steps may be held. All workers evaluate the answer together, on
   * the thread of that round, and get the same.
   */
  default BooleanSupplier vote() {
    return () -> true;
  }

  /** That of {@link #gradient}, for a model with this one. */
  default Layout gradientLayout(Layout weights) {
    return weights;
  }

  /** Brings x up to date, where it is only a copy of weights that another process trains. */
  default void fetchParameters() {}

  /** Says that a rule has moved x. */
  default void parametersChanged() {}

  /** Computes the gradient of this step's batch. It only reads x, so another thread may as well. */
  void computeGradient(long step);

  /** Takes the optimizer's step with the last gradient: x −= lr·direction. */
  void update(float lr);

  /**
   * In place of {@link #update}: advances the optimizer and returns its direction, but leaves x
   * alone. The caller may overwrite the result.
   */
  float[] direction();

  /** Whether the mean of the workers' directions is the direction for their mean gradient. */
  boolean hasLinearOptimizer();

  /** The last gradient, after any clipping. {@link #update} takes what the caller leaves in it. */
  float[] gradient();

  /**
   * A bound on each entry of the sum of all workers' gradients that does not depend on any row. It
   * is there where nothing else about a gradient may be told.
   */
  default OptionalDouble publicBound() {
    return OptionalDouble.empty();
  }

  /** Whether the gradient's last tensor holds only 0 and 1, which a rule must sum exactly. */
  default boolean endsWithFlags() {
    return false;
  }

  /**
   * Whether a tensor has no part in this round, on all workers. Its values are zero, and its mean
   * is not read.
   */
  default boolean isIdle(Tensor tensor) {
    return false;
  }

  /** The optimizer's registered arrays, which stay identical while all apply the same gradients. */
  List<float[]> optimizerState();

  /** Makes the optimizer forget all earlier gradients. */
  void resetOptimizer();
}
