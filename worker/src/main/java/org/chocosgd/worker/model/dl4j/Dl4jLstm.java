package org.chocosgd.worker.model.dl4j;

import java.nio.FloatBuffer;
import java.util.Map;
import java.util.Objects;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.language.LanguageEngine;
import org.chocosgd.worker.model.language.TiedLstm;
import org.chocosgd.worker.model.language.UnrolledPass;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.layers.recurrent.LSTM;
import org.deeplearning4j.nn.layers.recurrent.RnnOutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.ops.transforms.Transforms;

/**
 * Runs the language model through DL4J's own layers. It calls them one by one, because a
 * MultiLayerNetwork carries its state only inside {@code fit}, which also takes the step.
 */
public final class Dl4jLstm implements LanguageEngine.Backend {
  private final LanguageNetwork network;
  private final TiedLstm model;
  private final int threads;
  private final INDArray flat;
  private final MultiLayerNetwork layers;
  private final GivenLoss loss = new GivenLoss();
  private final LayerWorkspaceMgr memory;

  public Dl4jLstm(LanguageNetwork network, int threads) {
    Nd4jRuntime.start();
    this.network = network;
    this.threads = threads;
    model = network.model();
    memory = LayerWorkspaceMgr.noWorkspaces();
    MultiLayerConfiguration configuration = network.configuration();
    var decoder = (BaseOutputLayer) configuration.getConf(model.depth() + 1).getLayer();
    decoder.setLossFn(loss);
    decoder.setActivationFn(new ActivationIdentity());
    flat = Nd4j.create(DataType.FLOAT, 1, network.flatSize());
    layers = new MultiLayerNetwork(configuration);
    layers.init(flat, false);
    layers.initGradientsView();
  }

  @Override
  public Score run(UnrolledPass pass) {
    Nd4jRuntime.limitThreads(threads);
    network.toFlat(pass.parameters(), floats(flat)::put);
    Score score = unroll(pass);
    layers.clear();
    // The layers' arrays are native, and are freed only once their small handles are collected.
    System.gc();
    return score;
  }

  private Score unroll(UnrolledPass pass) {
    int rows = pass.rows();
    float[] words = new float[pass.positions()];
    System.arraycopy(pass.batch().features(), 0, words, 0, words.length);
    INDArray h =
        layers
            .getLayer(0)
            .activate(Nd4j.create(words, new long[] {rows, model.steps()}, 'c'), false, memory);
    for (int layer = 0; layer < model.depth(); layer++) {
      h = advance(pass, layer, h);
    }
    INDArray mask = Nd4j.ones(DataType.FLOAT, model.steps(), rows, model.width());
    if (pass.training()) {
      pass.drawMask(floats(mask));
    }
    mask = mask.permute(1, 2, 0);
    RnnOutputLayer decoder = (RnnOutputLayer) layers.getOutputLayer();
    INDArray values =
        decoder
            .activate(h.mul(mask), false, memory)
            .permute(2, 0, 1)
            .dup('c')
            .reshape('c', pass.positions(), model.words());
    values.subiColumnVector(values.max(true, 1));
    values.subiColumnVector(Transforms.log(Transforms.exp(values, true).sum(true, 1), false));
    Score score = pass.score(floats(values));
    Transforms.exp(values, false);
    pass.deliver(floats(values));
    float[] gradient = pass.gradient();
    if (gradient != null) {
      pass.subtractLabels(floats(values));
      loss.delta = values.divi(pass.positions());
      decoder.setLabels(Nd4j.create(DataType.FLOAT, rows, 1, model.steps()));
      INDArray error = decoder.backpropGradient(null, memory).getSecond().mul(mask);
      for (int layer = model.depth() - 1; layer >= 0; layer--) {
        error =
            lstm(layer).tbpttBackpropGradient(error.dup('f'), model.steps(), memory).getSecond();
      }
      layers.getLayer(0).backpropGradient(error, memory);
      network.gradientFromFlat(floats(layers.getGradientsViewArray()), gradient);
    }
    return score;
  }

  /**
   * The layer has two states: its forward pass moves one on, and its backward pass reads the other.
   */
  private INDArray advance(UnrolledPass pass, int layer, INDArray input) {
    LSTM lstm = lstm(layer);
    int size = pass.rows() * model.width();
    int hOffset = pass.stateOffset(layer, false);
    int cOffset = pass.stateOffset(layer, true);
    INDArray h = Nd4j.create(DataType.FLOAT, pass.rows(), model.width());
    INDArray c = Nd4j.create(DataType.FLOAT, pass.rows(), model.width());
    floats(h).put(0, pass.state(), hOffset, size);
    floats(c).put(0, pass.state(), cOffset, size);
    var start = Map.of(LSTM.STATE_KEY_PREV_ACTIVATION, h, LSTM.STATE_KEY_PREV_MEMCELL, c);
    lstm.rnnSetPreviousState(start);
    lstm.rnnSetTBPTTState(start);
    INDArray output = lstm.rnnActivateUsingStoredState(input, false, true, memory);
    Map<String, INDArray> end = lstm.rnnGetTBPTTState();
    read(Objects.requireNonNull(end.get(LSTM.STATE_KEY_PREV_ACTIVATION)), pass.state(), hOffset);
    read(Objects.requireNonNull(end.get(LSTM.STATE_KEY_PREV_MEMCELL)), pass.state(), cOffset);
    return output;
  }

  private LSTM lstm(int layer) {
    return (LSTM) layers.getLayer(layer + 1);
  }

  private static void read(INDArray matrix, float[] into, int offset) {
    try (INDArray rowMajor = matrix.dup('c')) {
      floats(rowMajor).get(0, into, offset, (int) matrix.length());
    }
  }

  private static FloatBuffer floats(INDArray array) {
    return Nd4jRuntime.memory(array).limit(array.length()).asBuffer();
  }

  @Override
  public void close() {
    for (INDArray array : new INDArray[] {flat, layers.getGradientsViewArray()}) {
      if (array.closeable()) {
        array.close();
      }
    }
  }

  /** Hands the decoder ∂loss/∂logits, whose rows DL4J also orders time-major. */
  private static final class GivenLoss extends LossMCXENT {
    private static final long serialVersionUID = 1L;

    private transient @Nullable INDArray delta;

    @Override
    public INDArray computeGradient(
        INDArray labels, INDArray preOutput, IActivation activationFn, INDArray mask) {
      return Objects.requireNonNull(delta);
    }
  }
}
