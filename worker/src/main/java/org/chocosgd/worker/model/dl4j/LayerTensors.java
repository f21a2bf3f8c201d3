package org.chocosgd.worker.model.dl4j;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.chocosgd.common.BadInputException;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * How a layer cuts up its stretch of DL4J's flat vector. The common layers are known here, so that
 * a worker on oneDNN need not load ND4J to find out. Any other layer is asked.
 *
 * <p>Both ways also list the layer's variables in its configuration, as starting a network would. A
 * saved model needs them: unless {@code var} is listed, DL4J reads batch norm's variance as a
 * logarithm.
 */
final class LayerTensors {
  /** A tensor under DL4J's key for it, as a row-major matrix of outputs × the rest. */
  record Piece(String key, int rows, int columns) {
    private Piece(String key, long rows, long columns) {
      this(key, Math.toIntExact(rows), Math.toIntExact(columns));
    }
  }

  private LayerTensors() {}

  /** In the order in which they lie in memory. */
  static List<Piece> of(String name, NeuralNetConfiguration configuration) {
    if (configuration.getLayer().initializer().numParams(configuration) == 0) {
      return List.of();
    }
    return known(configuration).orElseGet(() -> asked(name, configuration));
  }

  /** A subclass may keep its weights in another way, so only the exact classes count. */
  static Optional<List<Piece>> known(NeuralNetConfiguration configuration) {
    Layer layer = WrapperLayers.unfrozen(configuration.getLayer());
    List<Piece> pieces = new ArrayList<>();
    boolean biasFirst = false;
    if (layer instanceof DenseLayer dense
        && layer.getClass() == DenseLayer.class
        && !dense.hasLayerNorm()) {
      addAffine(pieces, dense.getNOut(), dense.getNIn(), dense.hasBias());
    } else if (layer instanceof OutputLayer output && layer.getClass() == OutputLayer.class) {
      addAffine(pieces, output.getNOut(), output.getNIn(), output.hasBias());
    } else if (layer instanceof ConvolutionLayer convolution
        && layer.getClass() == ConvolutionLayer.class) {
      int[] kernel = convolution.getKernelSize();
      long fanIn = convolution.getNIn() * kernel[0] * kernel[1];
      addAffine(pieces, convolution.getNOut(), fanIn, convolution.hasBias());
      biasFirst = convolution.hasBias();
    } else if (layer instanceof BatchNormalization norm
        && layer.getClass() == BatchNormalization.class
        && !norm.isLockGammaBeta()) {
      for (String key :
          List.of("gamma", "beta", "mean", norm.isUseLogStd() ? "log10stdev" : "var")) {
        pieces.add(new Piece(key, norm.getNOut(), 1));
      }
    } else {
      return Optional.empty();
    }
    pieces.forEach(piece -> configuration.addVariable(piece.key()));
    return Optional.of(biasFirst ? List.of(pieces.get(1), pieces.get(0)) : pieces);
  }

  private static void addAffine(List<Piece> pieces, long outputs, long fanIn, boolean bias) {
    pieces.add(new Piece("W", outputs, fanIn));
    if (bias) {
      pieces.add(new Piece("b", outputs, 1));
    }
  }

  /** Lets the layer cut up a scratch array, and sees where the pieces lie. */
  static List<Piece> asked(String name, NeuralNetConfiguration configuration) {
    Nd4jRuntime.start();
    Layer layer = configuration.getLayer();
    long count = layer.initializer().numParams(configuration);
    List<Piece> pieces = new ArrayList<>();
    try (INDArray scratch = Nd4j.createUninitializedDetached(DataType.FLOAT, count)) {
      var views =
          new ArrayList<>(layer.initializer().init(configuration, scratch, false).entrySet());
      views.sort(Comparator.comparingLong(view -> address(view.getValue())));
      long next = address(scratch);
      for (Map.Entry<String, INDArray> entry : views) {
        INDArray view = entry.getValue();
        if (address(view) == next) {
          // A matrix is inputs × outputs in column-major order; a kernel is row-major, outputs
          // first.
          long rows = view.rank() < 2 ? view.length() : view.size(view.rank() == 2 ? 1 : 0);
          pieces.add(new Piece(entry.getKey(), rows, view.length() / rows));
          next += view.length() * Float.BYTES;
        }
      }
      if (next != address(scratch) + count * Float.BYTES) {
        throw new BadInputException(
            "the layer '%s' (%s) does not keep its weights back to back, so it cannot be trained"
                .formatted(name, layer.getClass().getSimpleName()));
      }
    }
    return pieces;
  }

  private static long address(INDArray array) {
    return array.data().addressPointer().address();
  }
}
