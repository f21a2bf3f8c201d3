package org.chocosgd.worker.model.dl4j;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.chocosgd.worker.model.graph.UnsupportedNetworkException;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.LayerVertex;

/**
 * Either kind of configuration as named vertices.
 *
 * @param sources for each vertex, the vertices or the input that it reads
 */
record VertexGraph(
    String input,
    String output,
    Map<String, GraphVertex> vertices,
    Map<String, List<String>> sources) {

  static VertexGraph of(
      MultiLayerConfiguration configuration, List<NetworkConfiguration.NamedLayer> layers) {
    Map<String, GraphVertex> vertices = new HashMap<>();
    Map<String, List<String>> sources = new HashMap<>();
    String last = "";
    for (NetworkConfiguration.NamedLayer layer : layers) {
      var preprocessor = configuration.getInputPreProcess(vertices.size());
      if (layer.name().isEmpty() || vertices.containsKey(layer.name())) {
        throw new UnsupportedNetworkException(
            "the layer '%s' has no name of its own".formatted(layer.name()));
      }
      vertices.put(layer.name(), new LayerVertex(layer.configuration(), preprocessor));
      sources.put(layer.name(), List.of(last));
      last = layer.name();
    }
    return new VertexGraph("", last, vertices, sources);
  }

  static VertexGraph of(ComputationGraphConfiguration configuration) {
    List<String> inputs = configuration.getNetworkInputs();
    List<String> outputs = configuration.getNetworkOutputs();
    if (inputs.size() != 1 || outputs.size() != 1) {
      throw new UnsupportedNetworkException(
          "the network has the inputs %s and outputs %s, not one of each"
              .formatted(inputs, outputs));
    }
    return new VertexGraph(
        inputs.get(0),
        outputs.get(0),
        configuration.getVertices(),
        configuration.getVertexInputs());
  }
}
