package org.chocosgd.worker.script;

import java.util.ArrayList;
import java.util.List;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.output.OutOfMemory;
import org.chocosgd.worker.output.Units;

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

  /** Of the trainable ones, in their order. */
  public static Layout layout(List<ScriptTensor> tensors) {
    long weights =
        tensors.stream().filter(ScriptTensor::isTrainable).mapToLong(ScriptTensor::size).sum();
    if (weights + 2L * tensors.size() > Message.MAX_LENGTH) {
      throw new BadInputException(
          "the script trains "
              + Units.count(weights, "weight")
              + ", but a worker holds at most 2.1 billion; freeze some, as LoRA does");
    }
    List<Tensor> placed = new ArrayList<>();
    for (ScriptTensor tensor : tensors) {
      if (tensor.isTrainable()) {
        placed.add(tensor.at(placed.isEmpty() ? 0 : placed.get(placed.size() - 1).end()));
      }
    }
    return new Layout(placed);
  }

  /** Refuses more trainable weights than the worker's copies of them have room for. */
  public static void requireHeap(long weights, TrainingConfig.Method method) {
    double vectors =
        method.rounds().phases().stream()
            .mapToDouble(phase -> leastVectors(phase, method))
            .max()
            .orElseThrow();
    OutOfMemory.require(
        vectors * Float.BYTES * (double) weights,
        "the worker's copies of the script's " + Units.count(weights, "weight"));
  }

  /** The final model takes two. */
  private static double leastVectors(RoundSchedule.Phase phase, TrainingConfig.Method method) {
    int error = phase.compressor().equals("none") ? 0 : 1;
    if (!phase.hasLocalSteps() || !Algorithms.parse(method.algorithm()).keepsOneModel()) {
      return 2 + error;
    }
    return Math.max(
        2,
        1 + error + (phase.outer().momentum() > 0 ? 1 : 0) + Math.min(1, 2.0 / phase.fragments()));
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
