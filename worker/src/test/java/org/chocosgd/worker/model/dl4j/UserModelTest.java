package org.chocosgd.worker.model.dl4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.ModelFixtures;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.catalog.Engines;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.conf.distribution.OrthogonalDistribution;
import org.deeplearning4j.nn.conf.dropout.AlphaDropout;
import org.deeplearning4j.nn.conf.dropout.Dropout;
import org.deeplearning4j.nn.conf.dropout.GaussianDropout;
import org.deeplearning4j.nn.conf.dropout.GaussianNoise;
import org.deeplearning4j.nn.conf.dropout.SpatialDropout;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.conf.weightnoise.DropConnect;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.transferlearning.TransferLearning;
import org.deeplearning4j.nn.weights.WeightInit;
import org.deeplearning4j.preprocessors.KerasFlattenRnnPreprocessor;
import org.deeplearning4j.preprocessors.PermutePreprocessor;
import org.deeplearning4j.preprocessors.ReshapePreprocessor;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;
import org.nd4j.linalg.dataset.api.preprocessor.NormalizerMinMaxScaler;
import org.nd4j.linalg.dataset.api.preprocessor.NormalizerStandardize;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.schedule.ExponentialSchedule;
import org.nd4j.linalg.schedule.ISchedule;
import org.nd4j.linalg.schedule.ScheduleType;

/** Users' networks, held to what plain DL4J computes. */
class UserModelTest {
  private static final Schema TABLE = ModelFixtures.schema(new Shape.Features(4), 3);

  @TempDir Path folder;
  private final List<String> notices = new ArrayList<>();

  @BeforeAll
  static void start() {
    Nd4jRuntime.start();
  }

  @ParameterizedTest
  @CsvSource({
    "MSE, IDENTITY, 1, 0, onednn", "MEAN_ABSOLUTE_ERROR, IDENTITY, 1, 0, onednn",
        "MSE, IDENTITY, 3, 3, onednn",
    "XENT, SIGMOID, 1, 2, onednn", "XENT, SIGMOID, 3, 3, onednn", "MCXENT, SOFTMAX, 3, 3, onednn",
    "MSE, TANH, 1, 0, auto", "SQUARED_HINGE, IDENTITY, 1, 2, auto",
        "KL_DIVERGENCE, SOFTMAX, 3, 3, auto"
  })
  void aLossAndItsGradientAreDl4js(
      LossFunction loss, Activation last, int width, int classes, String fast) throws IOException {
    Schema schema = ModelFixtures.schema(new Shape.Features(4), classes);
    Batch batch =
        ModelFixtures.batch(ModelFixtures.schema(schema.input(), Math.max(2, classes)), 5, 1);
    INDArray labels = Nd4j.zeros(5, width).addi(loss == LossFunction.SQUARED_HINGE ? -1 : 0);
    for (int row = 0; row < 5; row++) {
      batch.targets()[row] = 0.3f * row - 0.5f;
      int label = batch.labels()[row];
      if (classes == 0) {
        labels.putScalar(row, 0, batch.targets()[row]);
      } else if (width > 1 || label == 1) {
        labels.putScalar(row, width > 1 ? label : 0, 1);
      }
    }
    Layer linear = new DenseLayer.Builder().nOut(width).activation(Activation.IDENTITY).build();
    for (MultiLayerConfiguration configuration :
        List.of(
            table(dense(), new OutputLayer.Builder(loss).activation(last).nOut(width).build()),
            table(linear, new LossLayer.Builder(loss).activation(last).build()))) {
      MultiLayerNetwork plain = started(configuration);
      Path file = saved(plain);
      assertThat(UserModel.read(file).task() == TaskKind.REGRESSION).isEqualTo(classes == 0);
      INDArray input = Nd4j.createFromArray(batch.features()).reshape(5, 4);
      // A LossLayer's backward pass overwrites the values from which score() is then taken.
      double expected = plain.score(new DataSet(input, labels));
      plain.setInput(input);
      plain.setLabels(labels);
      plain.computeGradientAndScore();
      for (String engine : List.of(fast, "dl4j")) {
        Network network = open(file, schema);
        float[] gradient = new float[network.layout().size()];
        assertThat(gradient(engine, network, batch, gradient).loss())
            .isCloseTo(expected, within(1e-4));
        assertThat(gradient)
            .containsExactly(plain.getGradientsViewArray().div(5).toFloatVector(), within(1e-4f));
      }
    }
  }

  @Test
  void frozenLayersAreNotTrainedAndAreSavedUnchanged() throws IOException {
    MultiLayerNetwork whole =
        started(
            table(
                dense(),
                new BatchNormalization.Builder().build(),
                dense(),
                new FrozenLayerWithBackprop(dense()),
                softmax()));
    whole.params().addi(0.1);
    MultiLayerNetwork plain = new TransferLearning.Builder(whole).setFeatureExtractor(1).build();
    Network network = open(saved(plain), TABLE);
    assertThat(network.layout().size()).isEqualTo(6 * 6 + 6 + 6 * 3 + 3);
    Batch batch = ModelFixtures.batch(TABLE, 5, 1);
    float[] fast = new float[network.layout().size()];
    float[] stock = fast.clone();
    assertThat(gradient("onednn", network, batch, fast).loss())
        .isCloseTo(gradient("dl4j", network, batch, stock).loss(), within(1e-5));
    assertThat(fast).containsExactly(stock, within(1e-5f));
    assertThat(fast[0]).isNotZero();
    network.save(network.initialWeights(), folder.resolve("out.zip"));
    assertThat(
            MultiLayerNetwork.load(folder.resolve("out.zip").toFile(), false)
                .params()
                .toFloatVector())
        .isEqualTo(plain.params().toFloatVector());

    plain.params().putScalar(0, 7);
    assertThat(open(saved(plain), TABLE).fingerprint()).isNotEqualTo(network.fingerprint());
  }

  @Test
  void aGraphWithAFrozenTrunkTrainsItsHead() throws IOException {
    ComputationGraph whole =
        new ComputationGraph(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .graphBuilder()
                .addInputs("in")
                .setInputTypes(InputType.convolutional(4, 4, 1))
                .addLayer("a", new ConvolutionLayer.Builder(1, 1).nOut(2).build(), "in")
                .addLayer("b", new BatchNormalization.Builder().build(), "a")
                .addVertex("sum", new ElementWiseVertex(ElementWiseVertex.Op.Add), "a", "b")
                .addLayer("c", dense(), "sum")
                .addLayer("out", softmax(), "c")
                .setOutputs("out")
                .build());
    whole.init();
    ComputationGraph plain =
        new TransferLearning.GraphBuilder(whole).setFeatureExtractor("c").build();
    Path file = folder.resolve("graph.zip");
    plain.save(file.toFile());
    Schema schema = ModelFixtures.schema(new Shape.Image(1, 4, 4), 3);
    Network network = open(file, schema);
    assertThat(network.layout().size()).isEqualTo(6 * 3 + 3);
    Batch batch = ModelFixtures.batch(schema, 5, 1);
    float[] fast = new float[network.layout().size()];
    float[] stock = fast.clone();
    gradient("onednn", network, batch, fast);
    gradient("dl4j", network, batch, stock);
    assertThat(fast).containsExactly(stock, within(1e-5f)).doesNotContain(0f);
    network.save(network.initialWeights(), file);
    INDArray input = Nd4j.createFromArray(batch.features()).reshape(5, 1, 4, 4);
    assertThat(ComputationGraph.load(file.toFile(), false).outputSingle(input))
        .isEqualTo(plain.outputSingle(input));
  }

  @Test
  void storedClassesKeepTheirOutputs() throws IOException {
    Network first = open(json(table(softmax())), TABLE);
    Path file = folder.resolve("first.zip");
    first.save(first.initialWeights(), file);
    List<String> old = TABLE.classes();
    assertThat(classesFor(file, old.get(2), old.get(1))).isEqualTo(old);
    assertThat(classesFor(file, "new", old.get(0), old.get(2)))
        .containsExactly(old.get(0), "new", old.get(2));
  }

  private List<String> classesFor(Path file, String... classes) {
    Schema data =
        new Schema(
            TABLE.input(),
            List.of(classes),
            TABLE.columns(),
            TABLE.label(),
            TABLE.mean(),
            TABLE.deviation());
    return UserModel.read(file).schemaFor(data, true, notices::add).classes();
  }

  @Test
  void whatIsNotAppliedIsSaid() throws IOException {
    Layer penalised = new DenseLayer.Builder().nOut(6).l2(0.1).build();

    Path file = json(table(dense(), new FrozenLayer(dense()), penalised, softmax()));
    Network network = open(file, TABLE);
    UserModel.read(file).reportIgnored(false, notices::add);
    assertThat(network.layout().size()).isEqualTo(6 * 6 + 6 + 6 * 3 + 3);
    assertThat(String.join("\n", notices))
        .contains("'layer0' stay frozen", "weight decay in 'layer2'", "the updater Sgd");
  }

  @Test
  void anAdamUpdaterGetsTheFlagsThatMatchIt() throws IOException {
    Layer adam = new DenseLayer.Builder().nOut(6).updater(new Adam(3e-4, 0.8, 0.95, 1e-8)).build();
    UserModel.read(json(table(adam, softmax()))).reportIgnored(false, notices::add);
    assertThat(String.join("\n", notices))
        .contains("--optimizer adamw --lr 0.0003 --betas 0.8,0.95");
  }

  @ParameterizedTest
  @EnumSource(
      mode = EnumSource.Mode.EXCLUDE,
      names = {"DISTRIBUTION", "IDENTITY"})
  void aWeightInitHasDl4jsSpread(WeightInit init) throws IOException {
    Layer layer = new DenseLayer.Builder().nOut(1500).weightInit(init).biasInit(0.5).build();
    MultiLayerConfiguration configuration = table(layer, softmax());
    float[] ours = open(json(configuration), TABLE).initialWeights().parameters();
    double expected = started(configuration).getParam("0_W").norm2Number().doubleValue();
    assertThat(Nd4j.createFromArray(Arrays.copyOf(ours, 6000)).norm2Number().doubleValue())
        .isCloseTo(expected, within(0.05 * expected));
    assertThat(ours[6000]).isEqualTo(0.5f);
  }

  @Test
  void aRecurrentNetworkStartsFromTheSeedAlone() throws IOException {
    Layer lstm =
        new LSTM.Builder()
            .nOut(3)
            .forgetGateBiasInit(2)
            .weightInit(new OrthogonalDistribution(1))
            .build();
    Path file = json(chain(InputType.recurrent(2), new LastTimeStep(lstm), softmax()));
    float[] start = open(file, TABLE).initialWeights().parameters();
    assertThat(open(file, TABLE).initialWeights().parameters()).isEqualTo(start).contains(2f);
    assertThat(UserModel.read(file).create(TABLE, 1).initialWeights().parameters())
        .isNotEqualTo(start);
    assertThat(IntStream.range(0, 12).mapToDouble(i -> start[2 * i] * start[2 * i]).sum())
        .isCloseTo(1, within(1e-5));
  }

  @Test
  void batchNormTakesOneRow() throws IOException {
    Network network =
        open(json(table(dense(), new BatchNormalization.Builder().build(), softmax())), TABLE);
    Batch row = ModelFixtures.batch(TABLE, 1, 1);
    float[] fast = new float[network.layout().size()];
    float[] stock = fast.clone();
    assertThat(gradient("dl4j", network, row, stock).loss())
        .isCloseTo(gradient("onednn", network, row, fast).loss(), within(1e-4));
    assertThat(stock).containsExactly(fast, within(1e-4f));
    try (Engine engine = ModelFixtures.engine(network, 1)) {
      assertThat(engine.predictor(network.initialWeights()).score(row).loss()).isPositive();
    }
  }

  @ParameterizedTest
  @CsvSource({"1, false", "5, false", "1, true", "3, true"})
  void aFrozenBatchNormPassesTheLossesSlopeBack(int rows, boolean image) throws IOException {
    Layer norm =
        new FrozenLayerWithBackprop(new BatchNormalization.Builder().useLogStd(image).build());
    Schema schema = image ? ModelFixtures.schema(new Shape.Image(1, 3, 4), 3) : TABLE;
    Layer convolution =
        new ConvolutionLayer.Builder(2, 2).nOut(4).activation(Activation.TANH).build();
    MultiLayerNetwork plain =
        started(
            image
                ? chain(InputType.convolutional(3, 4, 1), convolution, norm, softmax())
                : table(dense(), norm, softmax()));
    plain
        .params()
        .addi(
            Nd4j.linspace(0, 0.3, plain.numParams(), DataType.FLOAT)
                .reshape(plain.params().shape()));
    Network network = open(saved(plain), schema);
    Batch batch = ModelFixtures.batch(schema, rows, 1);
    float[] gradient = new float[network.layout().size()];

    try (Engine engine = Engines.create("auto", network, rows, 1, notices::add)) {
      engine.gradient(network.initialWeights(), batch, 1, gradient);
      for (int i = 0; i < network.layout().tensors().get(1).end(); i++) {
        Weights moved = network.initialWeights();
        moved.parameters()[i] += 0.005f;
        double above = engine.predictor(moved).score(batch).loss();
        moved.parameters()[i] -= 0.01f;
        double slope = (above - engine.predictor(moved).score(batch).loss()) / 0.01;
        assertThat((double) gradient[i]).isCloseTo(slope, within(1e-3));
      }
    }
  }

  static Stream<Layer> layersWithASchedule() {
    ISchedule schedule = new ExponentialSchedule(ScheduleType.EPOCH, 0.5, 0.9);
    return Stream.concat(
        Stream.of(
                new Dropout(schedule),
                new SpatialDropout(schedule),
                new AlphaDropout(schedule),
                new GaussianDropout(schedule),
                new GaussianNoise(schedule))
            .map(noise -> new DenseLayer.Builder().nOut(6).dropOut(noise).build()),
        Stream.of(new DenseLayer.Builder().nOut(6).weightNoise(new DropConnect(schedule)).build()));
  }

  @ParameterizedTest
  @MethodSource("layersWithASchedule")
  void everyKindOfDropoutScheduleGetsANotice(Layer layer) throws IOException {
    UserModel.read(json(table(layer, softmax()))).reportIgnored(false, notices::add);

    assertThat(notices)
        .contains("--model: the dropout schedule of 'layer0' stays at its first value");
  }

  @Test
  void thePreprocessorsOfAKerasImportRunAsInPlainDl4j() throws IOException {
    MultiLayerNetwork plain =
        started(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .list(
                    new ActivationLayer(Activation.TANH),
                    new ActivationLayer(Activation.TANH),
                    new OutputLayer.Builder().nIn(4).nOut(3).activation(Activation.SOFTMAX).build())
                .inputPreProcessor(
                    0,
                    new ReshapePreprocessor(
                        new long[] {4}, new long[] {2, 2}, false, RNNFormat.NCW))
                .inputPreProcessor(1, new PermutePreprocessor(2, 1))
                .inputPreProcessor(2, new KerasFlattenRnnPreprocessor(2, 2))
                .build());
    Network network = open(saved(plain), TABLE);
    Batch batch = ModelFixtures.batch(TABLE, 5, 1);
    float[] ours = new float[5 * 3];
    try (Engine engine = Engines.create("auto", network, 5, 1, notices::add)) {
      engine.predictor(network.initialWeights()).predict(batch, ours);
    }

    plain.getLayerWiseConfigurations().setInferenceWorkspaceMode(WorkspaceMode.NONE);
    INDArray theirs = plain.output(Nd4j.createFromArray(batch.features()).reshape(5, 4));
    assertThat(ours).containsExactly(theirs.dup('c').ravel().toFloatVector(), within(1e-5f));
  }

  @Test
  void aStoredNormalizerIsKept() throws IOException {
    for (DataNormalization normalizer :
        List.of(new NormalizerStandardize(), new NormalizerMinMaxScaler(-1, 1))) {
      INDArray raw =
          Nd4j.createFromArray(ModelFixtures.batch(TABLE, 5, 1).features()).reshape(5, 4);
      normalizer.fit(new DataSet(raw, raw));
      Path file = saved(started(table(softmax())));
      ModelSerializer.addNormalizerToModel(file.toFile(), normalizer);
      Schema schema = UserModel.read(file).schemaFor(TABLE, true, notices::add);
      float ours = (raw.getFloat(1, 2) - schema.mean().get(2)) / schema.deviation().get(2);
      normalizer.transform(raw);
      assertThat(ours).isCloseTo(raw.getFloat(1, 2), within(1e-4f));
    }
  }

  @Test
  void anNhwcModelGivesOurOutputsInPlainDl4j() throws IOException {
    Schema schema = ModelFixtures.schema(new Shape.Image(2, 4, 3), 3);
    Layer convolution =
        new ConvolutionLayer.Builder(2, 2).nOut(2).dataFormat(CNN2DFormat.NHWC).build();
    Network network =
        open(
            json(chain(InputType.convolutional(4, 3, 2, CNN2DFormat.NHWC), convolution, softmax())),
            schema);
    Path file = folder.resolve("out.zip");
    network.save(network.initialWeights(), file);
    Batch batch = ModelFixtures.batch(schema, 1, 1);
    INDArray input = Nd4j.createFromArray(batch.features()).reshape(1, 2, 4, 3);
    for (int i = 0; i < 24; i++) {
      batch.features()[i] =
          (batch.features()[i] - schema.mean().get(i / 12)) / schema.deviation().get(i / 12);
    }
    ModelSerializer.<NormalizerStandardize>restoreNormalizerFromFile(file.toFile())
        .transform(input);
    float[] ours = new float[3];
    try (Engine engine = Engines.create("onednn", network, 1, 1, notices::add)) {
      engine.predictor(network.initialWeights()).predict(batch, ours);
    }
    INDArray theirs =
        MultiLayerNetwork.load(file.toFile(), false).output(input.permute(0, 2, 3, 1).dup('c'));
    assertThat(ours).containsExactly(theirs.toFloatVector(), within(1e-5f));
  }

  @Test
  void aMisfitNamesBothShapes() throws IOException {
    Path file = json(table(dense(), softmax()));
    assertRefused(
        file, ModelFixtures.schema(new Shape.Features(7), 3), "takes 4 features", "7 features");
    assertRefused(file, ModelFixtures.schema(new Shape.Features(4), 5), "3 outputs", "5 classes");
    Layer convolution = new ConvolutionLayer.Builder(2, 2).nOut(2).build();
    file = json(chain(InputType.convolutional(4, 4, 1), convolution, softmax()));
    assertRefused(
        file, ModelFixtures.schema(new Shape.Image(1, 6, 6), 3), "1x6x6", "2x3x3", "2x5x5");
    assertRefused(file, TABLE, "4 features", "1xHxW");
  }

  @Test
  void aForeignOrDamagedFileGetsOneLine() throws IOException {
    String json = table(dense(), softmax()).toJson();
    Path file = folder.resolve("net.json");
    assertRefused(
        Files.writeString(file, json.replace(DenseLayer.class.getName(), "com.example.Mine")),
        TABLE,
        "com.example.Mine, which is not one of DL4J's");
    assertRefused(Files.writeString(file, json.substring(0, 300)), TABLE, "broken at line");
    assertRefused(Files.writeString(file, "{\"class_name\": \"Sequential\"}"), TABLE, "Keras");
    assertRefused(Files.writeString(file, ""), TABLE, "neither");
    assertThatThrownBy(() -> UserModel.read(Files.write(file, new byte[] {'{', 0, 0, 1})))
        .hasMessageContainingAll(file.toString(), "not plain text");
    Path zip = saved(started(table(softmax())));
    assertRefused(
        Files.write(zip, Arrays.copyOf(Files.readAllBytes(zip), 200)), TABLE, "not a whole zip");
  }

  @Test
  void theOrderOfKeysDoesNotMatter() throws IOException {
    Path file = json(table(softmax()));
    String expected = open(file, TABLE).fingerprint();
    Files.writeString(
        file,
        "{\"epochCount\": 0,"
            + Files.readString(file).substring(1).replace("\"epochCount\" : 0,", ""));
    assertThat(open(file, TABLE).fingerprint()).isEqualTo(expected);
  }

  private void assertRefused(Path file, Schema schema, String... parts) {
    assertThatThrownBy(() -> open(file, schema))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(file.toString())
        .hasMessageContainingAll(parts)
        .hasMessageNotContaining("\n");
  }

  private Network open(Path file, Schema data) {
    UserModel model = UserModel.read(file);
    return model.create(model.schemaFor(data, true, notices::add), 0);
  }

  private Score gradient(String name, Network network, Batch batch, float[] gradient) {
    try (Engine engine = Engines.create(name, network, batch.rows(), 1, notices::add)) {
      return engine.gradient(network.initialWeights(), batch, 1, gradient);
    }
  }

  private Path json(MultiLayerConfiguration configuration) throws IOException {
    return Files.writeString(folder.resolve("net.json"), configuration.toJson());
  }

  private Path saved(MultiLayerNetwork network) throws IOException {
    network.save(folder.resolve("net.zip").toFile());
    return folder.resolve("net.zip");
  }

  private static MultiLayerNetwork started(MultiLayerConfiguration configuration) {
    MultiLayerNetwork network = new MultiLayerNetwork(configuration);
    network.init();
    return network;
  }

  private static Layer dense() {
    return new DenseLayer.Builder().nOut(6).activation(Activation.TANH).build();
  }

  private static Layer softmax() {
    return new OutputLayer.Builder(LossFunction.MCXENT)
        .nOut(3)
        .activation(Activation.SOFTMAX)
        .build();
  }

  private static MultiLayerConfiguration table(Layer... layers) {
    return chain(InputType.feedForward(4), layers);
  }

  private static MultiLayerConfiguration chain(InputType input, Layer... layers) {
    return new NeuralNetConfiguration.Builder()
        .seed(1)
        .dataType(DataType.FLOAT)
        .list(layers)
        .setInputType(input)
        .build();
  }
}
