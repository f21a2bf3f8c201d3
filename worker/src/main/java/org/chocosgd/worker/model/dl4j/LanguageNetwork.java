package org.chocosgd.worker.model.dl4j;

import java.io.IOException;
import java.nio.FloatBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Supplier;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.ModelFile;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.OutputSpec;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.archive.FloatSink;
import org.chocosgd.worker.model.archive.LanguageEntry;
import org.chocosgd.worker.model.archive.ModelArchive;
import org.chocosgd.worker.model.language.TiedLstm;
import org.deeplearning4j.nn.conf.CacheMode;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.lossfunctions.impl.LossSparseMCXENT;

/**
 * The language model as stock DL4J layers. DL4J cannot tie weights, so its flat vector holds E
 * twice: transposed for the embedding, then the LSTM layers, and as it is for the decoder.
 */
public final class LanguageNetwork implements Network {
  private final TiedLstm model;
  private final List<String> vocabulary;
  private final Supplier<float[]> start;

  LanguageNetwork(TiedLstm model, List<String> vocabulary, Supplier<float[]> start) {
    this.model = model;
    this.vocabulary = vocabulary;
    this.start = start;
  }

  /** An untrained network for a text's vocabulary. */
  public static LanguageNetwork fresh(
      Schema schema, int depth, int width, double dropout, long seed) {
    if (!(schema.input() instanceof Shape.Text text)) {
      throw new BadInputException(
          "a language model takes text, but the data has %s; give --data a text file or wikitext2, or use --model mlp"
              .formatted(schema.input()));
    }
    TiedLstm model = new TiedLstm(schema.classes().size(), width, depth, text.steps(), dropout);
    return new LanguageNetwork(model, schema.classes(), () -> model.draw(seed));
  }

  static ModelFile read(ModelArchive archive) throws IOException {
    LanguageEntry entry = archive.language();
    List<String> words = List.copyOf(entry.words());
    TiedLstm model = entry.model();
    float[] flat = archive.weights(entry.weightCount());
    float[] x = new float[model.layout().size()];
    var network = new LanguageNetwork(model, words, x::clone);
    network.fromFlat(FloatBuffer.wrap(flat), x);
    return new ModelFile(network, network.initialWeights(), Schema.ofText(model.steps(), words));
  }

  public TiedLstm model() {
    return model;
  }

  @Override
  public Layout layout() {
    return model.layout();
  }

  @Override
  public OutputSpec outputKind() {
    return new OutputSpec(model.words(), true, 0);
  }

  @Override
  public String fingerprint() {
    return HexFormat.of().formatHex(Sha256.of(LanguageEntry.of(model, vocabulary).toJson()));
  }

  @Override
  public Weights initialWeights() {
    return new Weights(start.get(), new float[0]);
  }

  @Override
  public void save(Weights weights, Path file) {
    var layers =
        new ModelArchive.Layers(
            configuration().toJson(), flatSize(), flat -> toFlat(weights.parameters(), flat));
    ModelArchive.write(file, layers, LanguageEntry.of(model, vocabulary));
  }

  /** It has no dropout, which the engines apply themselves. It does not load ND4J. */
  MultiLayerConfiguration configuration() {
    int width = model.width();
    List<Layer> layers = new ArrayList<>();
    layers.add(
        new EmbeddingSequenceLayer.Builder()
            .name("embedding")
            .nIn(model.words())
            .nOut(width)
            .hasBias(false)
            .build());
    for (int layer = 0; layer < model.depth(); layer++) {
      layers.add(
          new LSTM.Builder()
              .name("lstm" + layer)
              .nIn(width)
              .nOut(width)
              .activation(Activation.TANH)
              .build());
    }
    layers.add(
        new RnnOutputLayer.Builder(new LossSparseMCXENT())
            .name("decoder")
            .nIn(width)
            .nOut(model.words())
            .activation(Activation.SOFTMAX)
            .dataFormat(RNNFormat.NCW)
            .build());
    List<NeuralNetConfiguration> configurations = new ArrayList<>();
    layers.forEach(layer -> configurations.add(Architectures.defaults().layer(layer).build()));
    MultiLayerConfiguration chain = new MultiLayerConfiguration();
    chain.setConfs(configurations);
    chain.setCacheMode(CacheMode.NONE);
    return chain;
  }

  int flatSize() {
    return Math.addExact(model.decoderBias().end(), model.embedding().size());
  }

  void toFlat(float[] x, FloatSink flat) {
    int words = model.words();
    int width = model.width();
    int table = model.embedding().size();
    Tensor bias = model.decoderBias();
    float[] column = new float[words];
    for (int j = 0; j < width; j++) {
      for (int word = 0; word < words; word++) {
        column[word] = x[word * width + j];
      }
      flat.put(column, 0, words);
    }
    flat.put(x, table, bias.offset() - table);
    flat.put(x, 0, table);
    flat.put(x, bias.offset(), words);
  }

  /** Takes E from the decoder. */
  void fromFlat(FloatBuffer flat, float[] x) {
    int table = model.embedding().size();
    Tensor bias = model.decoderBias();
    flat.get(table, x, table, bias.offset() - table);
    flat.get(bias.offset(), x, 0, table);
    flat.get(bias.offset() + table, x, bias.offset(), bias.size());
  }

  /** The gradient of the tied E is the sum of those of its two copies. */
  void gradientFromFlat(FloatBuffer flat, float[] gradient) {
    fromFlat(flat, gradient);
    int words = model.words();
    int width = model.width();
    for (int word = 0; word < words; word++) {
      for (int j = 0; j < width; j++) {
        gradient[word * width + j] += flat.get(j * words + word);
      }
    }
  }
}
