package org.chocosgd.worker.model.dl4j;

import java.util.List;
import java.util.Map;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.LayerVertex;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;

/**
 * Gives a trained network more inputs, with weights of zero, so that its answers stay as they are.
 */
final class InputWidening {
  private InputWidening() {}

  /** Only plain dense layers may read the input, and all of them must learn. */
  static boolean isPossible(NetworkConfiguration networkConfig) {
    return ParameterMap.layersWithoutGradient(networkConfig) == 0
        && readers(networkConfig).stream()
            .allMatch(
                vertex ->
                    vertex instanceof LayerVertex layer
                        && layer.getPreProcessor() == null
                        && List.of(DenseLayer.class, OutputLayer.class)
                            .contains(layer.getLayerConf().getLayer().getClass()));
  }

  /**
   * Changes the configuration, and returns its new flat vector.
   *
   * @param sources for each new input, the old one, or −1
   */
  static float[] apply(NetworkConfiguration networkConfig, float[] flat, int[] sources) {
    ParameterMap before = new ParameterMap(networkConfig);
    for (GraphVertex vertex : readers(networkConfig)) {
      ((FeedForwardLayer) ((LayerVertex) vertex).getLayerConf().getLayer()).setNIn(sources.length);
    }
    ParameterMap after = new ParameterMap(networkConfig);
    float[] wider = new float[after.flatSize()];
    for (int i = 0; i < after.slots().size(); i++) {
      ParameterMap.Slot from = before.slots().get(i);
      ParameterMap.Slot to = after.slots().get(i);
      int columns = from.tensor().columns();
      if (columns == to.tensor().columns()) {
        System.arraycopy(flat, from.flatOffset(), wider, to.flatOffset(), from.tensor().size());
        continue;
      }
      for (int row = 0, at = to.flatOffset(); row < from.tensor().rows(); row++) {
        for (int source : sources) {
          wider[at++] = source < 0 ? 0 : flat[from.flatOffset() + row * columns + source];
        }
      }
    }
    return wider;
  }

  private static List<GraphVertex> readers(NetworkConfiguration networkConfig) {
    VertexGraph graph = networkConfig.vertexGraph();
    return graph.vertices().entrySet().stream()
        .filter(
            vertex ->
                graph.sources().getOrDefault(vertex.getKey(), List.of()).contains(graph.input()))
        .map(Map.Entry::getValue)
        .toList();
  }
}
