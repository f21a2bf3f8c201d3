package org.chocosgd.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.chocosgd.common.link.Address;
import org.chocosgd.worker.keys.SiteKey;
import org.chocosgd.worker.output.RescueFolders;
import org.chocosgd.worker.output.ResultPaths;
import org.chocosgd.worker.output.WorkerFolder;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.nd4j.evaluation.classification.Evaluation;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Sgd;

class ChocoTest {
  @TempDir Path folder;

  /** Keeps the upper half of each float. */
  private static class Halves implements Compression {
    @Override
    public String name() {
      return "halves";
    }

    @Override
    public byte[] encode(float[] tensor, long seed) {
      ByteBuffer bytes = ByteBuffer.allocate(2 * tensor.length);
      for (float value : tensor) {
        bytes.putShort((short) (Float.floatToIntBits(value) >> 16));
      }
      return bytes.array();
    }

    @Override
    public void decode(byte[] code, long seed, float[] tensor) {
      ByteBuffer bytes = ByteBuffer.wrap(code);
      for (int i = 0; i < tensor.length; i++) {
        tensor[i] = Float.intBitsToFloat(bytes.getShort() << 16);
      }
    }
  }

  @Test
  void twoWorkersLearnWhatNeitherCouldAloneTwiceAndLeaveNothingBehind() throws Exception {
    MultiLayerNetwork untouched = network(1);
    untouched.fit(quadrants(0, 4));
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    int limit = Nd4j.getEnvironment().maxThreads();

    List<MultiLayerNetwork> first =
        onTwoWorkers((rank, choco) -> choco.epochs(8).train(network(1), quadrants(2 * rank, 2)));
    List<MultiLayerNetwork> second =
        onTwoWorkers((rank, choco) -> choco.epochs(8).train(network(1), quadrants(2 * rank, 2)));

    assertThat(Thread.getAllStackTraces().keySet()).isSubsetOf(before);
    assertThat(Nd4j.getEnvironment().maxThreads()).isEqualTo(limit);
    assertThat(first.get(0).params().toFloatVector())
        .isEqualTo(first.get(1).params().toFloatVector())
        .isEqualTo(second.get(0).params().toFloatVector());
    Evaluation test = first.get(0).evaluate(quadrants(0, 4));
    assertThat(test.accuracy()).isGreaterThan(0.9);
  }

  @Test
  void sitesTrainWithTheirOwnKeysThoughOneOnlyDialsOut() throws Exception {
    List<String> names = List.of("basel", "bern");
    Address address = Address.parse(freeAddresses(1).get(0)).orElseThrow();
    StringBuilder cards = new StringBuilder();
    for (String name : names) {
      SiteKey.generate(folder.resolve(name), name, name.equals("bern") ? address : null, false);
      cards.append(Files.readString(SiteKey.cardFile(folder.resolve(name), name)));
    }
    Path sites = Files.writeString(folder.resolve("sites.txt"), cards);
    List<MultiLayerNetwork> trained =
        onTwoWorkers(
            (rank, unused) ->
                Choco.site(sites, folder.resolve(names.get(rank)))
                    .epochs(8)
                    .train(network(1), quadrants(2 * rank, 2)));
    assertThat(trained.get(0).params().toFloatVector())
        .isEqualTo(trained.get(1).params().toFloatVector());
    assertThat(trained.get(0).evaluate(quadrants(0, 4)).accuracy()).isGreaterThan(0.9);
  }

  @Test
  void anOwnCompressorDecidesTheBytesAndTheListenerHearsOfThem() throws Exception {
    List<Progress> heard = new CopyOnWriteArrayList<>();
    List<MultiLayerNetwork> trained =
        onTwoWorkers(
            (rank, choco) ->
                choco
                    .epochs(8)
                    .compressor(new Halves())
                    .testData(quadrants(0, 4))
                    .listener(rank == 0 ? heard::add : progress -> {})
                    .train(network(1), quadrants(2 * rank, 2)));

    Progress last = heard.get(heard.size() - 1);
    assertThat(heard).filteredOn(Progress::endsEpoch).hasSize(8);
    assertThat(last.step()).isEqualTo(last.totalSteps()).isEqualTo(8 * 20);
    assertThat((double) last.bytesSent() / (double) (last.step() * trained.get(0).numParams()))
        .isBetween(2.0, 2.2);
    assertThat(last.testAccuracy().orElseThrow()).isGreaterThan(0.9);
  }

  @ParameterizedTest
  @EnumSource(CNN2DFormat.class)
  void aLoneWorkerTakesTheStepsOfDl4jsOwnFit(CNN2DFormat format) throws IOException {
    ComputationGraph graph =
        new ComputationGraph(
            new NeuralNetConfiguration.Builder()
                .seed(3)
                .updater(new Sgd(0.1))
                .graphBuilder()
                .addInputs("in")
                .setInputTypes(InputType.convolutional(4, 5, 3, format))
                .addLayer(
                    "conv",
                    new ConvolutionLayer.Builder(2, 2).nOut(2).dataFormat(format).build(),
                    "in")
                .addLayer("out", new OutputLayer.Builder().nOut(2).build(), "conv")
                .setOutputs("out")
                .build());
    Nd4j.getRandom().setSeed(5);
    long[] shape = format == CNN2DFormat.NHWC ? new long[] {2, 4, 5, 3} : new long[] {2, 3, 4, 5};
    List<DataSet> batches =
        Stream.generate(() -> new DataSet(Nd4j.rand(DataType.FLOAT, shape), Nd4j.eye(2)))
            .limit(3)
            .toList();

    // It cannot be reset.
    ComputationGraph trained =
        Choco.worker(0, freeAddresses(1))
            .epochs(2)
            .learningRate(0.1)
            .option("momentum", 0)
            .option("--weight-decay", 0)
            .option("--lr-schedule", "constant")
            .train(graph, new ExistingDataSetIterator(batches.iterator()));

    Stream.concat(batches.stream(), batches.stream()).forEach(graph::fit);
    assertThat(trained.params().toFloatVector())
        .containsExactly(graph.params().toFloatVector(), within(1e-5f));
  }

  @Test
  void aListenerThatThrowsStopsTheRunWhichResumes() throws IOException {
    Choco choco = Choco.worker(0, freeAddresses(1)).epochs(1000).option("--out", folder);
    RuntimeException own = new IllegalStateException("enough");
    assertThatThrownBy(
            () ->
                choco
                    .listener(
                        progress -> {
                          throw own;
                        })
                    .train(network(1), quadrants(0, 4)))
        .isInstanceOf(ChocoException.class)
        .cause()
        .isSameAs(own);

    List<Progress> heard = new CopyOnWriteArrayList<>();
    choco.option("--resume", true).listener(heard::add).train(network(1), quadrants(0, 4));
    assertThat(heard).filteredOn(Progress::endsEpoch).hasSizeBetween(1, 999);
  }

  @Test
  void anInterruptEndsTheWaitForAPeer() throws IOException {
    Thread caller = Thread.currentThread();
    TrainingListener impatient =
        new TrainingListener() {
          @Override
          public void onProgress(Progress progress) {}

          @Override
          public void onNotice(String text) {
            if (text.contains("listens")) {
              caller.interrupt();
            }
          }
        };
    Choco choco = Choco.worker(0, freeAddresses(2)).listener(impatient);
    assertThatThrownBy(() -> choco.train(network(1), quadrants(0, 4)))
        .isInstanceOf(ChocoException.class)
        .hasMessageContaining("interrupted");
    assertThat(caller.isInterrupted()).isTrue();
    // So the next call begins interrupted.
    assertThatThrownBy(
            () -> choco.option("--join-timeout", 3600).train(network(1), quadrants(0, 4)))
        .hasMessageContaining("interrupted");
    assertThat(Thread.interrupted()).isTrue();
  }

  @Test
  void anOptionBeatsTheConfigFileWhichFillsInTheRest() throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("c.yaml"), "epochs: 50\nlr: 0.02\nseed: 4\nbind: no address\n");
    Choco choco =
        Choco.worker(0, freeAddresses(1))
            .option("--config", file)
            .option("--steps", 3)
            .option("--seed", 5)
            .option("--out", folder);
    assertThatThrownBy(() -> choco.train(network(1), quadrants(0, 4)))
        .hasMessageContaining("--bind 'no address'");

    choco.option("--bind", "127.0.0.1").train(network(1), quadrants(0, 4));
    assertThat(folder.resolve("worker-0/config.json"))
        .content()
        .contains("\"steps\" : 3", "\"lr\" : 0.02", "\"seed\" : 5")
        .doesNotContain("epochs");
  }

  @Test
  void mistakesAreNamed() throws Exception {
    List<String> alone = freeAddresses(1);
    assertThatThrownBy(() -> Choco.worker(0, alone).option("--label", "y"))
        .hasMessageContaining("leave it out");
    assertThatThrownBy(
            () -> Choco.worker(0, alone).learningRate(-1).train(network(1), quadrants(0, 4)))
        .isInstanceOf(ChocoException.class)
        .hasMessageContaining("'--lr': '-1.0' is not a number from 0 up");
    DataSet soft = new DataSet(Nd4j.ones(1, 2), Nd4j.ones(1, 4).div(4));
    assertThatThrownBy(
            () -> Choco.worker(0, alone).option("--epoch", 1).train(network(1), quadrants(0, 4)))
        .isInstanceOf(ChocoException.class)
        .hasMessageContaining("did you mean --epochs");
    assertThatThrownBy(
            () ->
                Choco.worker(0, alone).train(network(1), new ListDataSetIterator<>(List.of(soft))))
        .isInstanceOf(ChocoException.class)
        .hasMessageContaining("one class for each row");
    assertThatThrownBy(
            () -> Choco.worker(0, alone).train(network(1), new ListDataSetIterator<>(List.of())))
        .isInstanceOf(ChocoException.class)
        .hasMessageContaining("no rows");
    assertThat(
            onTwoWorkers(
                (rank, choco) ->
                    catchThrowable(() -> choco.train(network(rank + 1), quadrants(0, 4)))))
        .allSatisfy(
            fault ->
                assertThat(fault)
                    .isInstanceOf(ChocoException.class)
                    .hasMessageContaining("same .seed()"));
  }

  @Test
  void theTrainedNetworkIsReturnedThoughItsFolderCannotTakeIt() throws Exception {
    Files.createDirectories(folder.resolve("worker-0/model.zip.partial/in the way"));
    List<String> notices = new CopyOnWriteArrayList<>();
    TrainingListener listener =
        new TrainingListener() {
          @Override
          public void onProgress(Progress progress) {}

          @Override
          public void onNotice(String text) {
            notices.add(text);
          }
        };

    MultiLayerNetwork trained =
        Choco.worker(0, freeAddresses(1))
            .epochs(8)
            .option("--out", folder)
            .listener(listener)
            .train(network(1), quadrants(0, 4));

    Evaluation test = trained.evaluate(quadrants(0, 4));
    assertThat(test.accuracy()).isGreaterThan(0.9);
    ResultPaths files = ResultPaths.locate(WorkerFolder.of(folder, 0), Instant.EPOCH);
    assertThat(notices).anyMatch(text -> text.endsWith("is saved as " + files.model()));
    files.rescued().forEach(RescueFolders::discard);
  }

  private static MultiLayerNetwork network(long seed) {
    MultiLayerNetwork network =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(seed)
                .list()
                .layer(new DenseLayer.Builder().nIn(2).nOut(64).activation(Activation.RELU).build())
                .layer(new OutputLayer.Builder().nIn(64).nOut(4).build())
                .build());
    // DL4J draws the weights from one generator for each thread.
    network.init();
    return network;
  }

  /** Points whose class is their quadrant. */
  private static DataSetIterator quadrants(int first, int count) {
    Random random = new Random(first);
    List<DataSet> batches = new ArrayList<>();
    for (int batch = 0; batch < 20; batch++) {
      float[][] features = new float[16][];
      float[][] labels = new float[16][4];
      for (int row = 0; row < 16; row++) {
        int quadrant = first + random.nextInt(count);
        features[row] =
            new float[] {
              random.nextFloat(0.2f, 2) * (quadrant % 2 * 2 - 1),
              random.nextFloat(0.2f, 2) * (quadrant < 2 ? -1 : 1)
            };
        labels[row][quadrant] = 1;
      }
      batches.add(new DataSet(Nd4j.create(features), Nd4j.create(labels)));
    }
    return new ExistingDataSetIterator(batches);
  }

  private static <T> List<T> onTwoWorkers(BiFunction<Integer, Choco, T> work) throws Exception {
    List<String> peers = freeAddresses(2);
    FutureTask<T> other =
        new FutureTask<>(() -> work.apply(1, Choco.worker(1, peers).option("--join-timeout", 60)));
    Thread thread = new Thread(other);
    thread.start();
    T own = work.apply(0, Choco.worker(0, peers).option("--join-timeout", 60));
    thread.join();
    return List.of(own, other.get());
  }

  private static List<String> freeAddresses(int count) throws IOException {
    try (ServerSocket one = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        ServerSocket two = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return Stream.of(one, two)
          .limit(count)
          .map(socket -> "127.0.0.1:" + socket.getLocalPort())
          .toList();
    }
  }
}
