package org.chocosgd.worker.model.dl4j;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.graph.OpGraph;
import org.chocosgd.worker.model.graph.UnsupportedNetworkException;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.LayerVertex;

/** Walks a configuration from its output back to its input, and lists the operations. */
final class GraphTranslator {
  private final VertexGraph vertexGraph;
  private final Criterion criterion;
  private final float[] frozen;
  private final Set<String> frozenLayers = new HashSet<>();
  private final Map<String, Tensor> tensors = new HashMap<>();
  private final List<OpGraph.Node> nodes = new ArrayList<>();
  private final Map<String, VertexOps.Signal> results = new HashMap<>();

  private GraphTranslator(Dl4jNetwork network) {
    criterion = network.criterion();
    vertexGraph = network.networkConfig().vertexGraph();
    network.map().slots().forEach(slot -> tensors.put(slot.tensor().name(), slot.tensor()));
    frozen = network.map().frozen();
    network.map().slots().stream()
        .filter(slot -> slot.role() == ParameterMap.Role.FROZEN)
        .forEach(slot -> frozenLayers.add(slot.tensor().name().replaceFirst("\\.[^.]*$", "")));
    Shape data = network.schema().input();
    Shape input = network.takesImages() ? data : new Shape.Features(data.size());
    results.put(vertexGraph.input(), VertexOps.input(nodes, input, network.takesChannelsLast()));
  }

  static OpGraph of(Dl4jNetwork network) {
    return new GraphTranslator(network).translate(network.outputs());
  }

  private OpGraph translate(int classes) {
    Shape output = resultOf(vertexGraph.output()).shape();
    for (String name : new TreeSet<>(vertexGraph.vertices().keySet())) {
      if (!results.containsKey(name)) {
        throw new UnsupportedNetworkException(
            "the layer '%s' does not lead to the output".formatted(name));
      }
    }
    if (output.size() != classes) {
      throw new UnsupportedNetworkException(
          "the layer '%s' has %d outputs for %d classes"
              .formatted(vertexGraph.output(), output.size(), classes));
    }
    return new OpGraph(nodes, criterion);
  }

  private VertexOps.Signal resultOf(String name) {
    VertexOps.Signal result = results.get(name);
    if (result == null) {
      List<VertexOps.Signal> inputs = new ArrayList<>();
      for (String source : Objects.requireNonNull(vertexGraph.sources().get(name))) {
        inputs.add(resultOf(source));
      }
      GraphVertex vertex = Objects.requireNonNull(vertexGraph.vertices().get(name));
      int first = nodes.size();
      result =
          new VertexOps(name, vertex, tensors, nodes, criterion)
              .append(inputs, name.equals(vertexGraph.output()));
      if (frozenLayers.contains(name)) {
        freezeFrom(first, name, vertex);
      }
      results.put(name, result);
    }
    return result;
  }

  private void freezeFrom(int first, String name, GraphVertex vertex) {
    if (!WrapperLayers.isFrozen(((LayerVertex) vertex).getLayerConf().getLayer())) {
      throw new UnsupportedNetworkException(
          "the layer '%s' is not frozen, but comes before one that is".formatted(name));
    }
    nodes
        .subList(first, nodes.size())
        .replaceAll(
            node -> new OpGraph.Node(node.layer(), node.op(), node.inputs(), node.shape(), frozen));
  }
}
