package org.chocosgd.worker.model.dl4j;

import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.chocosgd.worker.model.Criterion;
import org.chocosgd.worker.model.math.ElementwiseLoss;
import org.chocosgd.worker.model.math.PoissonLoss;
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
import org.nd4j.linalg.lossfunctions.impl.LossPoisson;
import org.nd4j.linalg.lossfunctions.impl.LossSquaredHinge;

/** The loss and the activation of a network's last layer. */
record OutputHead(ILossFunction loss, IActivation activation) {
  /** Where DL4J's classes and a criterion in plain Java compute the same function. */
  private record Twin(
      Criterion criterion, Supplier<ILossFunction> loss, Supplier<IActivation> activation) {}

  private static final List<Twin> TWINS =
      List.of(
          new Twin(Softmax.CROSS_ENTROPY, LossMCXENT::new, ActivationSoftmax::new),
          new Twin(ElementwiseLoss.BINARY, LossBinaryXENT::new, ActivationSigmoid::new),
          new Twin(ElementwiseLoss.MSE, LossMSE::new, ActivationIdentity::new),
          new Twin(ElementwiseLoss.L2, LossL2::new, ActivationIdentity::new),
          new Twin(ElementwiseLoss.MAE, LossMAE::new, ActivationIdentity::new),
          new Twin(ElementwiseLoss.L1, LossL1::new, ActivationIdentity::new));

  /** A task's loss in DL4J's terms. */
  static OutputHead of(Criterion criterion) {
    if (criterion instanceof PoissonLoss) {
      return new OutputHead(new LossPoisson(), new ActivationIdentity());
    }
    Twin twin =
        TWINS.stream().filter(each -> each.criterion == criterion).findFirst().orElseThrow();
    return new OutputHead(twin.loss.get(), twin.activation.get());
  }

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
    return TWINS.stream()
        .filter(twin -> !isWeighted() && is(twin.activation.get().getClass()) && hasLoss(twin))
        .map(Twin::criterion)
        .findFirst();
  }

  /**
   * DL4J's negative log-likelihood and sparse cross-entropy are subclasses that compute the same.
   */
  private boolean hasLoss(Twin twin) {
    return twin.loss.get().getClass()
        == (loss instanceof LossMCXENT ? LossMCXENT.class : loss.getClass());
  }

  Criterion criterion() {
    return inJava().orElseGet(() -> new Dl4jCriterion(this));
  }

  private boolean is(Class<? extends IActivation> kind) {
    return activation.getClass() == kind;
  }
}
