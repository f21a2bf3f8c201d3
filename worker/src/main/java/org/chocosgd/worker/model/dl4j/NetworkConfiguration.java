package org.chocosgd.worker.model.dl4j;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.chocosgd.common.BadInputException;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.LayerVertex;
import org.deeplearning4j.nn.conf.graph.PreprocessorVertex;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.preprocessors.PermutePreprocessor;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The configuration of a MultiLayerNetwork or a ComputationGraph, which DL4J keeps apart. */
public abstract sealed class NetworkConfiguration {
  /** A layer's configuration under the name that its tensors carry. */
  record NamedLayer(String name, NeuralNetConfiguration configuration) {}

  /** A network with its arrays allocated, and the two calls that {@link Model} lacks. */
  record Instance(
      Model model,
      BiConsumer<INDArray, INDArray> setInputAndLabels,
      Function<INDArray, INDArray> output) {}

  static NetworkConfiguration of(MultiLayerConfiguration configuration) {
    return of(configuration, configuration::toJson);
  }

  /** With a quicker way to the text of its {@code toJson()}. */
  static NetworkConfiguration of(MultiLayerConfiguration configuration, Supplier<String> json) {
    return new Chain(configuration, json);
  }

  static NetworkConfiguration of(ComputationGraphConfiguration configuration) {
    return new Graph(configuration);
  }

  static NetworkConfiguration parse(String json) {
    return json.contains("\"networkInputs\"")
        ? of(ComputationGraphConfiguration.fromJson(json))
        : of(MultiLayerConfiguration.fromJson(json));
  }

  abstract String toJson();

  abstract NetworkConfiguration copy();

  /** The layers in the order of DL4J's flat vector. */
  abstract List<NamedLayer> layers();

  /** The preprocessors, the layers and the other vertices, in the order in which they run. */
  abstract List<Object> parts();

  abstract Layer outputLayer();

  /** The nOut of the last layer that has one. A LossLayer has no width of its own. */
  int outputWidth() {
    long width = 0;
    for (NamedLayer named : layers()) {
      for (Layer layer : WrapperLayers.nest(named.configuration().getLayer())) {
        if (layer instanceof FeedForwardLayer sized && sized.getNOut() > 0) {
          width = sized.getNOut();
        }
      }
    }
    return (int) (outputLayer() instanceof BaseOutputLayer output ? output.getNOut() : width);
  }

  /** The length of DL4J's flat vector. It allocates nothing, so any size may be asked about. */
  long weightCount() {
    return layers().stream()
        .map(NamedLayer::configuration)
        .mapToLong(layer -> layer.getLayer().initializer().numParams(layer))
        .sum();
  }

  abstract VertexGraph vertexGraph();

  /** A network over this flat vector. DL4J writes to the configuration, so call it on a copy. */
  abstract Instance instantiate(INDArray flat);

  /** Keras's Permute leaves its result in a workspace that DL4J's own check then refuses. */
  final boolean permutes() {
    return parts().stream().anyMatch(PermutePreprocessor.class::isInstance);
  }

  private static final class Chain extends NetworkConfiguration {
    private final MultiLayerConfiguration configuration;

    private final Supplier<String> json;

    Chain(MultiLayerConfiguration configuration, Supplier<String> json) {
      this.json = json;
      this.configuration = configuration;
    }

    @Override
    String toJson() {
      return json.get();
    }

    @Override
    NetworkConfiguration copy() {
      return of(configuration.clone());
    }

    @Override
    List<NamedLayer> layers() {
      List<NamedLayer> layers = new ArrayList<>();
      for (NeuralNetConfiguration layer : configuration.getConfs()) {
        String name = layer.getLayer().getLayerName();
        layers.add(new NamedLayer(name == null ? "layer" + layers.size() : name, layer));
      }
      return layers;
    }

    @Override
    List<Object> parts() {
      List<Object> parts = new ArrayList<>();
      for (int i = 0; i < configuration.getConfs().size(); i++) {
        parts.add(configuration.getInputPreProcess(i));
        parts.add(configuration.getConf(i).getLayer());
      }
      parts.removeIf(Objects::isNull);
      return parts;
    }

    @Override
    Layer outputLayer() {
      return configuration.getConf(configuration.getConfs().size() - 1).getLayer();
    }

    @Override
    VertexGraph vertexGraph() {
      return VertexGraph.of(configuration, layers());
    }

    @Override
    Instance instantiate(INDArray flat) {
      if (permutes()) {
        configuration.setTrainingWorkspaceMode(WorkspaceMode.NONE);
        configuration.setInferenceWorkspaceMode(WorkspaceMode.NONE);
      }
      MultiLayerNetwork network = new MultiLayerNetwork(configuration);
      network.init(flat, false);
      network.initGradientsView();
      return new Instance(
          network,
          (input, labels) -> {
            network.setInput(input);
            network.setLabels(labels);
          },
          input -> network.output(input, false));
    }
  }

  private static final class Graph extends NetworkConfiguration {
    private final ComputationGraphConfiguration configuration;

    Graph(ComputationGraphConfiguration configuration) {
      this.configuration = configuration;
    }

    @Override
    String toJson() {
      return configuration.toJson();
    }

    @Override
    NetworkConfiguration copy() {
      ComputationGraphConfiguration clone = configuration.clone();
      // A stored order of vertices decides the flat vector's, and cloning drops it.
      clone.setTopologicalOrder(configuration.getTopologicalOrder());
      clone.setTopologicalOrderStr(configuration.getTopologicalOrderStr());
      return new Graph(clone);
    }

    @Override
    List<NamedLayer> layers() {
      var indices = new ComputationGraph(configuration).calculateIndices();
      List<NamedLayer> layers = new ArrayList<>();
      for (int index : indices.getTopologicalSortOrder()) {
        String name = Objects.requireNonNull(indices.getIdxToName().get(index));
        GraphVertex vertex = configuration.getVertices().get(name);
        if (vertex instanceof LayerVertex layer) {
          layers.add(new NamedLayer(name, layer.getLayerConf()));
        } else if (vertex != null && vertex.numParams(true) > 0) {
          throw new BadInputException(
              "the vertex '%s' has weights but is not a layer; only layers can be trained"
                  .formatted(name));
        }
      }
      return layers;
    }

    @Override
    List<Object> parts() {
      var indices = new ComputationGraph(configuration).calculateIndices();
      List<Object> parts = new ArrayList<>();
      for (int index : indices.getTopologicalSortOrder()) {
        GraphVertex vertex = configuration.getVertices().get(indices.getIdxToName().get(index));
        if (vertex instanceof LayerVertex layer) {
          parts.add(layer.getPreProcessor());
          parts.add(layer.getLayerConf().getLayer());
        } else {
          parts.add(vertex instanceof PreprocessorVertex step ? step.getPreProcessor() : vertex);
        }
      }
      parts.removeIf(Objects::isNull);
      return parts;
    }

    @Override
    Layer outputLayer() {
      GraphVertex output =
          configuration.getVertices().get(configuration.getNetworkOutputs().get(0));
      return ((LayerVertex) Objects.requireNonNull(output)).getLayerConf().getLayer();
    }

    @Override
    VertexGraph vertexGraph() {
      return VertexGraph.of(configuration);
    }

    @Override
    Instance instantiate(INDArray flat) {
      if (permutes()) {
        configuration.setTrainingWorkspaceMode(WorkspaceMode.NONE);
        configuration.setInferenceWorkspaceMode(WorkspaceMode.NONE);
      }
      ComputationGraph network = new ComputationGraph(configuration);
      network.init(flat, false);
      network.initGradientsView();
      return new Instance(
          network,
          (input, labels) -> {
            network.setInputs(input);
            network.setLabels(labels);
          },
          input -> network.outputSingle(false, input));
    }
  }
}
