package org.chocosgd.worker.model.dl4j;

import java.util.List;
import java.util.Optional;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.math.ElementwiseLoss;
import org.chocosgd.worker.model.math.Softmax;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossBinaryXENT;
import org.nd4j.linalg.lossfunctions.impl.LossFMeasure;
import org.nd4j.linalg.lossfunctions.impl.LossHinge;
import org.nd4j.linalg.lossfunctions.impl.LossL1;
import org.nd4j.linalg.lossfunctions.impl.LossL2;
import org.nd4j.linalg.lossfunctions.impl.LossMAE;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;
import org.nd4j.linalg.lossfunctions.impl.LossSquaredHinge;

/** The loss and the activation of a network's last layer. */
record OutputHead(ILossFunction loss, IActivation activation) {
  /** Of a {@link LossLayer} or a {@link BaseOutputLayer}. */
  static OutputHead of(Layer output) {
    return new OutputHead(
        output instanceof LossLayer bare
            ? bare.getLossFn()
            : ((BaseOutputLayer) output).getLossFn(),
        ((BaseLayer) output).getActivationFn());
  }

  /** Puts this loss and activation in place of the layer's own. */
  void install(Layer output) {
    if (output instanceof LossLayer bare) {
      bare.setLossFn(loss);
    } else {
      ((BaseOutputLayer) output).setLossFn(loss);
    }
    ((BaseLayer) output).setActivationFn(activation);
  }

  /** Whether a single output tells two classes apart. */
  boolean isBinary() {
    return loss instanceof LossBinaryXENT || loss instanceof LossFMeasure || hasMargin();
  }

  /** Whether the targets are −1 and 1, rather than 0 and 1. */
  boolean hasMargin() {
    return loss instanceof LossHinge || loss instanceof LossSquaredHinge;
  }

  /** Above this, a single output speaks for the second class. */
  float threshold() {
    return hasMargin() ? 0 : 0.5f;
  }

  boolean givesProbabilities() {
    return is(ActivationSoftmax.class) || is(ActivationSigmoid.class);
  }

  /** Whether a single output is a quantity. */
  boolean suitsRegression() {
    return !isBinary() && !(loss instanceof LossMCXENT) && !is(ActivationSoftmax.class);
  }

  boolean isWeighted() {
    return (loss instanceof LossMCXENT entropy && entropy.getWeights() != null)
        || (loss instanceof LossBinaryXENT binary && binary.getWeights() != null)
        || (loss instanceof LossL2 squares && squares.getWeights() != null)
        || (loss instanceof LossL1 distances && distances.getWeights() != null);
  }

  /** The same function in plain Java, which needs no ND4J and clips nothing. */
  Optional<Criterion> inJava() {
    if (isWeighted()) {
      return Optional.empty();
    } else if (loss instanceof LossMCXENT && is(ActivationSoftmax.class)) {
      return Optional.of(Softmax.CROSS_ENTROPY);
    } else if (loss instanceof LossBinaryXENT && is(ActivationSigmoid.class)) {
      return Optional.of(ElementwiseLoss.BINARY);
    }
    int index =
        List.of(LossL2.class, LossMSE.class, LossL1.class, LossMAE.class).indexOf(loss.getClass());
    List<Criterion> twins =
        List.of(ElementwiseLoss.L2, ElementwiseLoss.MSE, ElementwiseLoss.L1, ElementwiseLoss.MAE);
    return index >= 0 && is(ActivationIdentity.class)
        ? Optional.of(twins.get(index))
        : Optional.empty();
  }

  Criterion criterion() {
    return inJava().orElseGet(() -> new Dl4jCriterion(this));
  }

  private boolean is(Class<? extends IActivation> kind) {
    return activation.getClass() == kind;
  }
}
