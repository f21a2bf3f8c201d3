package org.chocosgd.worker.model.dl4j;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Shape;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.LayerVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnnPreProcessor;

/** Follows an example's shape through a network, and names the first layer that it does not fit. */
final class ShapeCheck {
  private final String model;
  private final Shape data;
  private final VertexGraph vertexGraph;
  private final Map<String, InputType> types = new HashMap<>();

  private ShapeCheck(String model, Shape data, VertexGraph vertexGraph) {
    this.model = model;
    this.data = data;
    this.vertexGraph = vertexGraph;
  }

  static void require(String model, NetworkConfiguration networkConfig, Shape data) {
    ShapeCheck check = new ShapeCheck(model, data, networkConfig.vertexGraph());
    check.types.put(check.vertexGraph.input(), check.inputType(networkConfig));
    check.typeOf(check.vertexGraph.output());
  }

  private InputType inputType(NetworkConfiguration networkConfig) {
    InputFormat inputFormat = InputFormat.of(networkConfig);
    if (inputFormat.kind() == InputFormat.Kind.SEQUENCE) {
      int step = inputFormat.stepSize();
      if (step < 1 || data.size() % step != 0) {
        throw mismatch("it takes a sequence with " + step + " values in each step");
      }
      return InputType.recurrent(
          step, data.size() / step, inputFormat.channelsLast() ? RNNFormat.NWC : RNNFormat.NCW);
    } else if (inputFormat.kind() == InputFormat.Kind.IMAGE && data instanceof Shape.Image image) {
      return InputType.convolutional(
          image.height(),
          image.width(),
          image.channels(),
          inputFormat.channelsLast() ? CNN2DFormat.NHWC : CNN2DFormat.NCHW);
    }
    if (data instanceof Shape.Image
        && networkConfig.parts().get(0) instanceof FeedForwardToCnnPreProcessor fold
        && !folded(fold).equals(data)) {
      throw mismatch("it takes " + folded(fold));
    }
    return InputType.feedForward(data.size());
  }

  private InputType typeOf(String name) {
    InputType type = types.get(name);
    if (type == null) {
      InputType[] inputs =
          Objects.requireNonNull(vertexGraph.sources().get(name)).stream()
              .map(this::typeOf)
              .toArray(InputType[]::new);
      GraphVertex vertex = Objects.requireNonNull(vertexGraph.vertices().get(name));
      try {
        type =
            vertex instanceof LayerVertex layer
                ? through(name, layer, inputs[0])
                : vertex.getOutputType(0, inputs);
      } catch (BadInputException e) {
        throw e;
      } catch (RuntimeException e) {
        throw mismatch(
            "the layer '%s' cannot take %s (%s)"
                .formatted(name, describe(inputs[0]), UserModel.reason(e)));
      }
      types.put(name, type);
    }
    return type;
  }

  private InputType through(String name, LayerVertex vertex, InputType input) {
    InputPreProcessor step = vertex.getPreProcessor();
    if (step instanceof CnnToFeedForwardPreProcessor flatten
        && input instanceof InputType.InputTypeConvolutional) {
      Shape taken =
          image(flatten.getNumChannels(), flatten.getInputHeight(), flatten.getInputWidth());
      expect(taken.toString().equals(describe(input)), name, taken.toString(), input);
    } else if (step instanceof FeedForwardToCnnPreProcessor fold) {
      Shape taken = folded(fold);
      expect(
          taken.size() == input.arrayElementsPerExample(),
          name,
          taken + " as " + taken.size() + " features",
          input);
    }
    InputType type = step == null ? input : step.getOutputType(input);
    Layer layer = WrapperLayers.unfrozen(vertex.getLayerConf().getLayer());
    if (layer instanceof DenseLayer || layer instanceof BaseOutputLayer) {
      long width = ((FeedForwardLayer) layer).getNIn();
      expect(
          type instanceof InputType.InputTypeFeedForward row && row.getSize() == width,
          name,
          width + " features",
          type);
    } else if (layer instanceof ConvolutionLayer convolution
        && layer.getClass() == ConvolutionLayer.class) {
      long channels = convolution.getNIn();
      expect(
          type instanceof InputType.InputTypeConvolutional image && image.getChannels() == channels,
          name,
          channels + "xHxW images",
          type);
    }
    return layer.getOutputType(0, type);
  }

  private void expect(boolean fits, String layer, String taken, InputType given) {
    if (!fits) {
      throw mismatch(
          "the layer '%s' takes %s, but would get %s".formatted(layer, taken, describe(given)));
    }
  }

  private BadInputException mismatch(String detail) {
    return new BadInputException(
        "--model %s does not fit the data's %s: %s; change the network's input type, or --data"
            .formatted(model, data, detail));
  }

  private static Shape folded(FeedForwardToCnnPreProcessor fold) {
    return image(fold.getNumChannels(), fold.getInputHeight(), fold.getInputWidth());
  }

  private static Shape image(long channels, long height, long width) {
    return new Shape.Image((int) channels, (int) height, (int) width);
  }

  private static String describe(InputType type) {
    if (type instanceof InputType.InputTypeConvolutional image) {
      return image(image.getChannels(), image.getHeight(), image.getWidth()).toString();
    }
    return Arrays.stream(type.getShape()).mapToObj(Long::toString).collect(Collectors.joining("x"))
        + " features";
  }
}
