package org.chocosgd.worker.model.dl4j;

import java.util.List;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.BaseRecurrentLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LocallyConnected2D;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnnPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToRnnPreProcessor;
import org.deeplearning4j.preprocessors.KerasFlattenRnnPreprocessor;
import org.deeplearning4j.preprocessors.ReshapePreprocessor;

/**
 * The form in which a network takes an example. A configuration does not store it, so the first
 * preprocessor or layer that needs a certain form decides.
 *
 * @param channelsLast NHWC for images, NWC for a sequence
 * @param stepSize the values in one step of a sequence
 */
record InputFormat(Kind kind, boolean channelsLast, int stepSize) {
  enum Kind {
    ROW,
    IMAGE,
    SEQUENCE
  }

  private static final InputFormat ROW = new InputFormat(Kind.ROW, false, 0);

  static InputFormat of(NetworkConfiguration networkConfig) {
    for (Object part : networkConfig.parts()) {
      List<Layer> nest = part instanceof Layer outer ? WrapperLayers.nest(outer) : List.of();
      Object inner = nest.isEmpty() ? part : nest.get(nest.size() - 1);
      if (inner instanceof CnnToFeedForwardPreProcessor flatten) {
        return image(flatten.getFormat());
      } else if (inner instanceof FeedForwardToCnnPreProcessor
          || inner instanceof FeedForwardToRnnPreProcessor
          || inner instanceof KerasFlattenRnnPreprocessor) {
        return ROW;
      } else if (inner instanceof ReshapePreprocessor reshape) {
        int rank = reshape.getInputShape().length - (reshape.isHasMiniBatchDimension() ? 1 : 0);
        return rank == 3
            ? new InputFormat(Kind.IMAGE, reshape.getFormat() == CNN2DFormat.NHWC, 0)
            : ROW;
      } else if (inner instanceof Convolution1DLayer convolution) {
        return sequence(convolution.getRnnDataFormat(), convolution.getNIn());
      } else if (inner instanceof BaseRecurrentLayer recurrent) {
        return sequence(recurrent.getRnnDataFormat(), recurrent.getNIn());
      } else if (inner instanceof ConvolutionLayer convolution) {
        return image(convolution.getCnn2dDataFormat());
      } else if (inner instanceof SubsamplingLayer pool) {
        return image(pool.getCnn2dDataFormat());
      } else if (inner instanceof BatchNormalization norm) {
        if (norm.getCnn2DFormat() == CNN2DFormat.NHWC) {
          return image(CNN2DFormat.NHWC);
        }
      } else if (inner instanceof GlobalPoolingLayer pool) {
        int[] axes = pool.getPoolingDimensions();
        return new InputFormat(Kind.IMAGE, axes != null && axes[0] == 1, 0);
      } else if (inner instanceof LocallyConnected2D local) {
        return image(local.getFormat());
      } else if (inner instanceof InputPreProcessor) {
        return image(CNN2DFormat.NCHW);
      } else if (inner instanceof FeedForwardLayer && !(inner instanceof DropoutLayer)) {
        return ROW;
      }
    }
    return ROW;
  }

  private static InputFormat image(CNN2DFormat format) {
    return new InputFormat(Kind.IMAGE, format == CNN2DFormat.NHWC, 0);
  }

  private static InputFormat sequence(RNNFormat format, long stepSize) {
    return new InputFormat(Kind.SEQUENCE, format == RNNFormat.NWC, (int) stepSize);
  }
}
