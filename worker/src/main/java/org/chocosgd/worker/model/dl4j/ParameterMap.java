package org.chocosgd.worker.model.dl4j;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.bytedeco.javacpp.FloatPointer;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.archive.FloatSink;
import org.deeplearning4j.nn.conf.graph.FrozenVertex;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.params.BatchNormalizationParamInitializer;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Where each tensor of DL4J's flat vector lies in {@link Weights}. Both keep DL4J's order of
 * tensors and each tensor's order in memory, so a tensor moves in one copy.
 */
final class ParameterMap {
  enum Role {
    TRAINABLE,
    STATISTIC,
    /** Not in {@link Weights}: the map holds its values, which never change. */
    FROZEN
  }

  /**
   * One tensor.
   *
   * @param key DL4J's name for it within its layer, such as {@code W} or {@code gamma}
   * @param tensor its offset counts among the tensors of the same role
   */
  record Slot(Role role, String key, int flatOffset, Tensor tensor) {}

  private final List<Slot> slots = new ArrayList<>();
  private final Map<Role, Integer> sizes = new EnumMap<>(Role.class);
  private final Layout layout;
  private final float[] frozen;
  private int flatSize;

  ParameterMap(NetworkConfiguration networkConfig) {
    List<NetworkConfiguration.NamedLayer> layers = networkConfig.layers();
    int unreached = layersWithoutGradient(networkConfig);
    for (int i = 0; i < layers.size(); i++) {
      NetworkConfiguration.NamedLayer layer = layers.get(i);
      boolean fixed = i < unreached || WrapperLayers.isFrozen(layer.configuration().getLayer());
      for (LayerTensors.Piece piece : LayerTensors.of(layer.name(), layer.configuration())) {
        addTensor(layer.name(), fixed ? Role.FROZEN : role(piece.key()), piece);
      }
    }
    frozen = new float[size(Role.FROZEN)];
    layout =
        new Layout(
            slots.stream()
                .filter(slot -> slot.role() == Role.TRAINABLE)
                .map(Slot::tensor)
                .toList());
  }

  /** DL4J's backward pass ends at the last FrozenLayer or FrozenVertex, on every branch. */
  static int layersWithoutGradient(NetworkConfiguration networkConfig) {
    int seen = 0;
    int unreached = 0;
    for (Object part : networkConfig.parts()) {
      seen += part instanceof Layer ? 1 : 0;
      if (part instanceof FrozenLayer || part instanceof FrozenVertex) {
        unreached = seen;
      }
    }
    return unreached;
  }

  /** The values of the frozen tensors. Only {@link #adopt} writes to them. */
  float[] frozen() {
    return frozen;
  }

  /** Keeps the frozen tensors of a flat vector, and returns the others. */
  Weights adopt(float[] flat) {
    if (flat.length != flatSize) {
      throw new IllegalArgumentException(
          "it holds %d weights, but its layers have %d".formatted(flat.length, flatSize));
    }
    Weights weights = newWeights();
    for (Slot slot : slots) {
      Tensor tensor = slot.tensor();
      System.arraycopy(
          flat, slot.flatOffset(), values(slot, weights), tensor.offset(), tensor.size());
    }
    return weights;
  }

  private float[] values(Slot slot, Weights weights) {
    return switch (slot.role()) {
      case TRAINABLE -> weights.parameters();
      case STATISTIC -> weights.statistics();
      case FROZEN -> frozen;
    };
  }

  void frozenToFlat(INDArray flat) {
    toFlat(Role.FROZEN, frozen, flat);
  }

  List<Slot> slots() {
    return slots;
  }

  Layout layout() {
    return layout;
  }

  int flatSize() {
    return flatSize;
  }

  Weights newWeights() {
    return new Weights(new float[size(Role.TRAINABLE)], new float[size(Role.STATISTIC)]);
  }

  void toFlat(Weights weights, INDArray flat) {
    toFlat(Role.TRAINABLE, weights.parameters(), flat);
    toFlat(Role.STATISTIC, weights.statistics(), flat);
  }

  void toFlat(Weights weights, FloatSink flat) {
    for (Slot slot : slots) {
      flat.put(values(slot, weights), slot.tensor().offset(), slot.tensor().size());
    }
  }

  private void toFlat(Role role, float[] values, INDArray flat) {
    FloatPointer memory = checkedMemory(role, values, flat);
    for (Slot slot : slots) {
      if (slot.role() == role) {
        memory
            .position(slot.flatOffset())
            .put(values, slot.tensor().offset(), slot.tensor().size());
      }
    }
  }

  /** Copies one role's tensors out of the flat vector, or out of a gradient laid out like it. */
  void fromFlat(Role role, INDArray flat, float[] values) {
    FloatPointer memory = checkedMemory(role, values, flat);
    for (Slot slot : slots) {
      if (slot.role() == role) {
        memory
            .position(slot.flatOffset())
            .get(values, slot.tensor().offset(), slot.tensor().size());
      }
    }
  }

  /** The native copies check no bounds. */
  private FloatPointer checkedMemory(Role role, float[] values, INDArray flat) {
    if (values.length != size(role)
        || flat.length() != flatSize
        || flat.dataType() != DataType.FLOAT) {
      throw new IllegalArgumentException(
          "expected %d of %d FLOAT weights, but got %d of %d %s"
              .formatted(size(role), flatSize, values.length, flat.length(), flat.dataType()));
    }
    return Nd4jRuntime.memory(flat);
  }

  private int size(Role role) {
    return sizes.getOrDefault(role, 0);
  }

  private void addTensor(String layer, Role role, LayerTensors.Piece piece) {
    Tensor tensor =
        new Tensor(layer + "." + piece.key(), size(role), piece.rows(), piece.columns());
    slots.add(new Slot(role, piece.key(), flatSize, tensor));
    sizes.merge(role, tensor.size(), Integer::sum);
    flatSize = Math.addExact(flatSize, tensor.size());
  }

  private static Role role(String key) {
    return switch (key) {
      case BatchNormalizationParamInitializer.GLOBAL_MEAN,
          BatchNormalizationParamInitializer.GLOBAL_VAR,
          BatchNormalizationParamInitializer.GLOBAL_LOG_STD ->
          Role.STATISTIC;
      default -> Role.TRAINABLE;
    };
  }
}
