package org.chocosgd.worker.model.dl4j;

import java.util.Arrays;
import java.util.List;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.model.Weights;

/** How x0 is drawn. Biases start at zero, and batch norm as the identity. */
public enum WeightInitScheme {
  /** All weights are zero. */
  ZERO,
  /** A weight is normal with variance 2 / fan-in (He et al., 2015). */
  HE,
  /**
   * As {@link #HE}, but the last layer is zero, so that few rows need not unlearn a random
   * function.
   */
  HE_ZERO_OUTPUT,

  /**
   * As {@link #HE}, but the last batch norm of each bottleneck scales by zero, so that the block
   * starts as its shortcut (Goyal et al., 2017).
   */
  HE_RESIDUAL,
  /**
   * For tables: a sixth of {@link #HE}'s variance, and zeros in the two layers that give the
   * answer.
   */
  TABULAR;

  Weights draw(ParameterMap map, long seed) {
    Weights weights = map.newWeights();
    for (ParameterMap.Slot slot : map.slots()) {
      Tensor tensor = slot.tensor();
      if (slot.key().equals("gamma")) {
        boolean silent = this == HE_RESIDUAL && tensor.name().contains(Architectures.BRANCH_END);
        Arrays.fill(weights.parameters(), tensor.offset(), tensor.end(), silent ? 0 : 1);
      } else if (slot.key().equals("var")) {
        Arrays.fill(weights.statistics(), tensor.offset(), tensor.end(), 1);
      } else if (slot.key().equals("W") && !startsAtZero(map, slot)) {
        SeededRandom random = SeededRandom.of(seed, "weights", tensor.offset());
        double deviation = Math.sqrt((this == TABULAR ? 1 / 3.0 : 2.0) / tensor.columns());
        for (int i = tensor.offset(); i < tensor.end(); i++) {
          weights.parameters()[i] = (float) (deviation * random.nextGaussian());
        }
      }
    }
    return weights;
  }

  private boolean startsAtZero(ParameterMap map, ParameterMap.Slot weights) {
    return switch (this) {
      case ZERO -> true;
      case HE, HE_RESIDUAL -> false;
      case HE_ZERO_OUTPUT -> isLast(map, weights);
      case TABULAR ->
          List.of(Architectures.LINEAR + ".W", Architectures.HEAD + ".W")
              .contains(weights.tensor().name());
    };
  }

  private static boolean isLast(ParameterMap map, ParameterMap.Slot weights) {
    return map.slots().stream()
        .noneMatch(slot -> slot.key().equals("W") && slot.flatOffset() > weights.flatOffset());
  }
}
