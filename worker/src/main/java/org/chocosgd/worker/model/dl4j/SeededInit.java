package org.chocosgd.worker.model.dl4j;

import java.util.Map;
import java.util.function.DoubleSupplier;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.vector.GramSchmidt;
import org.chocosgd.common.vector.ThinProducts.Vectors;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BaseRecurrentLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffLayer;
import org.deeplearning4j.nn.weights.IWeightInit;
import org.deeplearning4j.nn.weights.WeightInitConstant;
import org.deeplearning4j.nn.weights.WeightInitIdentity;
import org.deeplearning4j.nn.weights.embeddings.WeightInitEmbedding;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.jackson.databind.JsonNode;

/**
 * Stands in for a layer's weight init, and draws from the same distribution in Java, whose bits do
 * not depend on the processor. The layer itself still supplies the fans and sets its constants.
 */
final class SeededInit implements IWeightInit {
  private static final long serialVersionUID = 1L;

  private final IWeightInit original;
  private final transient SeededRandom random;

  private SeededInit(IWeightInit original, SeededRandom random) {
    this.original = original;
    this.random = random;
  }

  /** x0 as DL4J's flat vector. */
  static float[] draw(NetworkConfiguration networkConfig, int size, long seed) {
    float[] flat = new float[size];
    int offset = 0;
    // A clone would share the layers inside wrappers.
    for (NetworkConfiguration.NamedLayer named :
        NetworkConfiguration.parse(networkConfig.toJson()).layers()) {
      NeuralNetConfiguration configuration = named.configuration();
      Layer layer = WrapperLayers.unfrozen(configuration.getLayer());
      configuration.setLayer(layer);
      int count = Math.toIntExact(layer.initializer().numParams(configuration));
      if (count > 0) {
        SeededRandom random = SeededRandom.of(seed, "weights", offset);
        WrapperLayers.nest(layer).forEach(inner -> replaceInit(inner, random));
        try (INDArray view = Nd4j.create(DataType.FLOAT, count)) {
          Map<String, INDArray> tensors = layer.initializer().init(configuration, view, true);
          if (layer instanceof SameDiffLayer defined) {
            redraw(defined, tensors, random);
          }
          Nd4jRuntime.memory(view).get(flat, offset, count);
        }
        offset += count;
      }
    }
    return flat;
  }

  private static void replaceInit(Layer layer, SeededRandom random) {
    if (layer instanceof BaseLayer base && base.getWeightInitFn() != null) {
      base.setWeightInitFn(new SeededInit(base.getWeightInitFn(), random));
    }
    if (layer instanceof BaseRecurrentLayer recurrent
        && recurrent.getWeightInitFnRecurrent() != null) {
      recurrent.setWeightInitFnRecurrent(
          new SeededInit(recurrent.getWeightInitFnRecurrent(), random));
    }
  }

  /** These layers draw from ND4J directly. Attention keeps heads × outputs × inputs. */
  private static void redraw(
      SameDiffLayer layer, Map<String, INDArray> tensors, SeededRandom random) {
    SeededInit init = new SeededInit(layer.getWeightInit().getWeightInitFunction(), random);
    for (String key : layer.getLayerParams().getWeightParameterKeys()) {
      INDArray tensor = tensors.get(key);
      if (tensor != null) {
        boolean heads =
            tensor.rank() == 3 && layer.getClass().getSimpleName().contains("Attention");
        long[] shape = tensor.shape();
        double last = (double) shape[shape.length - 1];
        double before = (double) shape[Math.max(0, shape.length - 2)];
        INDArray values = Nd4j.create(DataType.FLOAT, tensor.length());
        tensor.assign(init.init(heads ? last : before, heads ? before : last, shape, 'c', values));
      }
    }
  }

  @Override
  public INDArray init(double fanIn, double fanOut, long[] shape, char order, INDArray view) {
    if (original instanceof WeightInitConstant
        || original instanceof WeightInitIdentity
        || original instanceof WeightInitEmbedding) {
      return original.init(fanIn, fanOut, shape, order, view);
    }
    JsonNode settings = NeuralNetConfiguration.mapper().valueToTree(original);
    JsonNode distribution = settings.path("distribution");
    float[] values = new float[Math.toIntExact(view.length())];
    if (kind(distribution).equals("OrthogonalDistribution")) {
      orthogonal(
          values, (int) shape[shape.length - 1], order, distribution.path("gain").asDouble());
    } else {
      DoubleSupplier next =
          distribution.isObject() ? given(distribution) : scaled(settings, fanIn, fanOut, shape);
      for (int i = 0; i < values.length; i++) {
        values[i] = (float) next.getAsDouble();
      }
    }
    view.assign(Nd4j.createFromArray(values).reshape(view.shape()));
    return view.reshape(order, shape);
  }

  private DoubleSupplier scaled(JsonNode settings, double in, double out, long[] shape) {
    double scale = settings.path("scale").asDouble(1);
    String name = original.getClass().getSimpleName().replace("WeightInit", "");
    return switch (name) {
      case "Xavier" -> normal(0, Math.sqrt(2 / (in + out)));
      case "XavierLegacy" -> normal(0, 1 / Math.sqrt((double) shape[0] + shape[1]));
      case "Normal" -> normal(0, 1 / Math.sqrt(in));
      case "Relu" -> normal(0, Math.sqrt(2 / in));
      case "Uniform" -> within(1 / Math.sqrt(in));
      case "XavierUniform" -> within(Math.sqrt(6 / (in + out)));
      case "SigmoidUniform" -> within(4 * Math.sqrt(6 / (in + out)));
      case "ReluUniform" -> within(Math.sqrt(6 / in));
      case "LecunUniform", "VarScalingUniformFanIn" -> within(3 * scale / Math.sqrt(in));
      case "VarScalingUniformFanOut" -> within(3 * scale / Math.sqrt(out));
      case "VarScalingUniformFanAvg" -> within(3 * scale / Math.sqrt((in + out) / 2));
      case "VarScalingNormalFanIn" -> truncated(0, Math.sqrt(scale / in));
      case "VarScalingNormalFanOut" -> truncated(0, Math.sqrt(scale / out));
      case "VarScalingNormalFanAvg" -> truncated(0, Math.sqrt(2 * scale / (in + out)));
      default -> throw new IllegalArgumentException("the weight init " + name + " is unknown");
    };
  }

  private DoubleSupplier given(JsonNode distribution) {
    double mean = distribution.path("mean").asDouble();
    double deviation = distribution.path("std").asDouble();
    return switch (kind(distribution)) {
      case "NormalDistribution", "GaussianDistribution" -> normal(mean, deviation);
      case "TruncatedNormalDistribution" -> truncated(mean, deviation);
      case "LogNormalDistribution" ->
          () -> StrictMath.exp(mean + deviation * random.nextGaussian());
      case "UniformDistribution" ->
          uniform(distribution.path("lower").asDouble(), distribution.path("upper").asDouble());
      case "ConstantDistribution" -> distribution.path("value")::asDouble;
      case "BinomialDistribution" ->
          binomial(
              distribution.path("numberOfTrials").asInt(),
              distribution.path("probabilityOfSuccess").asDouble());
      default ->
          throw new IllegalArgumentException(
              "the distribution " + kind(distribution) + " is unknown");
    };
  }

  private static String kind(JsonNode distribution) {
    String type = distribution.path("type").asText();
    return type.substring(type.lastIndexOf('.') + 1);
  }

  private DoubleSupplier normal(double mean, double deviation) {
    return () -> mean + deviation * random.nextGaussian();
  }

  /** Drawn again beyond two deviations. */
  private DoubleSupplier truncated(double mean, double deviation) {
    return () -> {
      double z = random.nextGaussian();
      while (Math.abs(z) > 2) {
        z = random.nextGaussian();
      }
      return mean + deviation * z;
    };
  }

  private DoubleSupplier within(double bound) {
    return uniform(-bound, bound);
  }

  private DoubleSupplier uniform(double low, double high) {
    return () -> low + (high - low) * random.nextDouble();
  }

  private DoubleSupplier binomial(int trials, double chance) {
    return () -> {
      int successes = 0;
      for (int i = 0; i < trials; i++) {
        successes += random.nextDouble() < chance ? 1 : 0;
      }
      return successes;
    };
  }

  /** Gram-Schmidt on Gaussian rows or columns, whichever are fewer. */
  private void orthogonal(float[] values, int columns, char order, double gain) {
    int rows = values.length / columns;
    int length = Math.max(rows, columns);
    float[] basis = new float[values.length];
    for (int i = 0; i < basis.length; i++) {
      basis[i] = (float) random.nextGaussian();
    }
    GramSchmidt.modified()
        .orthonormalise(new Vectors(basis, 0, Math.min(rows, columns), length), random);
    for (int i = 0; i < basis.length; i++) {
      int row = rows < columns ? i / length : i % length;
      int column = rows < columns ? i % length : i / length;
      values[order == 'c' ? row * columns + column : column * rows + row] =
          (float) (gain * basis[i]);
    }
  }
}
