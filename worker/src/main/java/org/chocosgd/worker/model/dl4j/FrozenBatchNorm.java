package org.chocosgd.worker.model.dl4j;

import java.util.Arrays;
import java.util.Collection;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.params.BatchNormalizationParamInitializer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;

/**
 * A frozen batch norm that lets the gradient pass. Its statistics are constants, so ∂x = ∂y · γ /
 * √(σ² + ε). DL4J's own wrapper runs the backward pass of a layer that learns, on arrays that the
 * forward pass has released.
 */
final class FrozenBatchNorm extends FrozenLayerWithBackprop {
  private static final long serialVersionUID = 1L;

  private FrozenBatchNorm(BatchNormalization norm) {
    super(norm);
  }

  /**
   * Puts it in the place of each such layer. The configuration must be a copy that is not saved.
   */
  static void install(NetworkConfiguration networkConfig) {
    for (NetworkConfiguration.NamedLayer named : networkConfig.layers()) {
      if (named.configuration().getLayer() instanceof FrozenLayerWithBackprop frozen
          && frozen.getUnderlying() instanceof BatchNormalization norm) {
        FrozenBatchNorm replacement = new FrozenBatchNorm(norm);
        replacement.setLayerName(frozen.getLayerName());
        named.configuration().setLayer(replacement);
      }
    }
  }

  @Override
  public Layer instantiate(
      NeuralNetConfiguration configuration,
      Collection<TrainingListener> listeners,
      int index,
      INDArray weights,
      boolean initialize,
      DataType type) {
    var stock =
        (org.deeplearning4j.nn.layers.FrozenLayerWithBackprop)
            super.instantiate(configuration, listeners, index, weights, initialize, type);
    return new Running(stock.getInsideLayer(), (BatchNormalization) getUnderlying());
  }

  private static final class Running extends org.deeplearning4j.nn.layers.FrozenLayerWithBackprop {
    private static final long serialVersionUID = 1L;

    private final BatchNormalization norm;

    Running(Layer inside, BatchNormalization norm) {
      super(inside);
      this.norm = norm;
    }

    @Override
    public Pair<Gradient, INDArray> backpropGradient(INDArray ofOutput, LayerWorkspaceMgr memory) {
      INDArray variance =
          norm.isUseLogStd()
              ? Transforms.exp(
                  getParam(BatchNormalizationParamInitializer.GLOBAL_LOG_STD).mul(2 * Math.log(10)))
              : getParam(BatchNormalizationParamInitializer.GLOBAL_VAR);
      INDArray scale = Transforms.pow(variance.add(norm.getEps()), -0.5);
      if (norm.isLockGammaBeta()) {
        scale.muli(norm.getGamma());
      } else {
        scale.muli(getParam(BatchNormalizationParamInitializer.GAMMA));
      }
      long[] alongChannels = new long[ofOutput.rank()];
      Arrays.fill(alongChannels, 1);
      alongChannels[ofOutput.rank() == 4 && norm.getCnn2DFormat() == CNN2DFormat.NHWC ? 3 : 1] =
          scale.length();
      INDArray ofInput =
          memory.dup(ArrayType.ACTIVATION_GRAD, ofOutput).muli(scale.reshape(alongChannels));
      return new Pair<>(new DefaultGradient(params()), ofInput);
    }
  }
}
