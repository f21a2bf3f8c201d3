package org.chocosgd.worker.model.dl4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.ModelFile;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.catalog.Engines;
import org.chocosgd.worker.model.catalog.Models;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

@Tag("instructions")
class LanguageModelTest {
  private static final int WORDS = 23;
  private static final int STEPS = 4;
  private static final int ROWS = 3;
  private static final Schema SCHEMA = schema(WORDS);
  private static final Network NETWORK = LanguageNetwork.fresh(SCHEMA, 2, 5, 0.4, 1);

  @ParameterizedTest
  @CsvSource({"1, 3, 1, 0, 1", "2, 5, 3, 0.4, 1", "3, 19, 4, 0.4, 2"})
  void enginesAgreeWhileTheStateIsCarried(
      int depth, int width, int rows, double dropout, int threads) {
    Network network = LanguageNetwork.fresh(SCHEMA, depth, width, dropout, 1);
    Weights weights = random(network);
    try (Engine fast = Engines.create("onednn", network, rows, threads, line -> {});
        Engine stock = Engines.create("dl4j", network, rows, 1, line -> {})) {
      for (int step = 0; step < 4; step++) {
        Batch batch = batch(rows, step, step % 3 > 0);
        float[] ours = stale(network);
        float[] theirs = stale(network);
        Score score = fast.gradient(weights, batch, step, ours);
        Score expected = stock.gradient(weights, batch, step, theirs);
        assertThat(score.loss()).isCloseTo(expected.loss(), within(1e-5));
        assertThat(score.top5()).isEqualTo(expected.top5());
        assertThat(ours).containsExactly(theirs, within(2e-6f));
        assertThat(fast.carriedState()).containsExactly(stock.carriedState(), within(1e-5f));
      }
    }
  }

  @Test
  void theGradientInBf16IsCloseToThatInFloat32() {
    Network network = LanguageNetwork.fresh(SCHEMA, 2, 19, 0.4, 1);

    assertThat(PrecisionComparison.error(network, batch(ROWS, 0, false))).isLessThan(0.01);
  }

  /** The engines share the tie and the mask, so those need an oracle of their own. */
  @Test
  void theGradientIsTheSlopeOfTheLoss() {
    Weights weights = random(NETWORK);
    try (Engine engine = engine("onednn")) {
      Batch batch = batch(ROWS, 0, false);
      float[] gradient = stale(NETWORK);
      engine.gradient(weights, batch, 7, gradient);
      for (Tensor tensor : NETWORK.layout().tensors()) {
        double[] losses = new double[2];
        double slope = 0;
        for (int side = 0; side < 2; side++) {
          float[] x = weights.parameters().clone();
          for (int i = tensor.offset(); i < tensor.end(); i++) {
            x[i] += Math.signum(gradient[i]) * (side == 0 ? -2e-3f : 2e-3f);
            slope += Math.abs(gradient[i]) / 2;
          }
          losses[side] =
              engine.gradient(new Weights(x, new float[0]), batch, 7, stale(NETWORK)).loss();
        }
        assertThat((losses[1] - losses[0]) / 4e-3)
            .as(tensor.name())
            .isPositive()
            .isCloseTo(slope, within(0.02 * slope));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"onednn", "dl4j"})
  void theCarriedStateIsAllThatAnEngineRemembers(String name) {
    Weights weights = random(NETWORK);
    float[] expected = stale(NETWORK);
    float[] resumed = stale(NETWORK);
    try (Engine first = engine(name);
        Engine second = engine(name)) {
      first.gradient(weights, batch(ROWS, 0, false), 0, expected);
      float[] saved = first.carriedState().clone();
      first.predictor(weights).score(batch(2, 9, false));
      assertThat(first.carriedState()).isEqualTo(saved);
      first.gradient(weights, batch(ROWS, 1, true), 1, expected);

      second.gradient(weights, batch(ROWS, 1, true), 1, resumed);
      assertThat(resumed).isNotEqualTo(expected);
      System.arraycopy(saved, 0, second.carriedState(), 0, saved.length);
      second.gradient(weights, batch(ROWS, 1, true), 1, resumed);
      assertThat(resumed).isEqualTo(expected);
    }
  }

  @Test
  void plainDl4jPredictsTheSameFromTheSavedModel(@TempDir Path folder) throws IOException {
    Weights weights = random(NETWORK);
    Path file = folder.resolve("model.zip");
    NETWORK.save(weights, file);
    Nd4jRuntime.start();
    MultiLayerNetwork plain = ModelSerializer.restoreMultiLayerNetwork(file.toFile());
    try (Engine engine = engine("onednn")) {
      Engine.Predictor predictor = engine.predictor(weights);
      for (int step = 0; step < 2; step++) {
        Batch batch = batch(ROWS, step, step > 0);
        float[] ours = new float[ROWS * STEPS * WORDS];
        predictor.predict(batch, ours);
        INDArray theirs =
            plain.rnnTimeStep(Nd4j.create(batch.features(), new long[] {ROWS, 1, STEPS}, 'c'));
        assertThat(ours)
            .containsExactly(theirs.permute(0, 2, 1).dup('c').data().asFloat(), within(1e-6f));
      }
    }
    ModelFile read = Models.load(file);
    assertThat(read.weights().parameters()).isEqualTo(weights.parameters());
    assertThat(read.schema()).isEqualTo(SCHEMA);
    assertThat(read.network().fingerprint()).isEqualTo(NETWORK.fingerprint());
  }

  @Test
  void theFirstFormatStillOpens() throws Exception {
    ModelFile read = Models.load(Path.of(getClass().getResource("language-v1.zip").toURI()));
    assertThat(read.schema()).isEqualTo(SCHEMA);
    assertThat(read.weights().parameters()).isEqualTo(random(NETWORK).parameters());
  }

  @Test
  void paddingIsNotScoredAndAnUnlikelyWordHasAFiniteLoss() {
    float[] x = new float[NETWORK.layout().size()];
    x[x.length - 1] = 300;
    Batch batch = batch(ROWS, 0, false);
    Arrays.fill(batch.labels(), Batch.NO_LABEL);
    batch.labels()[1] = 0;
    batch.labels()[6] = WORDS - 1;
    try (Engine engine = engine("onednn")) {
      assertThat(engine.predictor(new Weights(x, new float[0])).score(batch))
          .isEqualTo(new Score(2, 300, 1, 2));
    }
  }

  @Test
  void lstmHasThePapersSize() {
    assertThat(Models.create("lstm", schema(28_880), 0).layout().size())
        .isEqualTo(10_147_800 + 651 * 28_880);
  }

  @Test
  void aBatchTooLargeForTheVocabularyIsRefused() {
    Network network = Models.create("lstm-small", schema(10_000), 0);
    assertThatThrownBy(() -> Engines.create("auto", network, 20_000, 1, line -> {}))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("--batch-size of at most 12500");
  }

  private static Schema schema(int words) {
    List<String> vocabulary = IntStream.range(0, words).mapToObj(i -> "é" + i).toList();
    return Schema.ofText(STEPS, vocabulary);
  }

  private static Engine engine(String name) {
    return Engines.create(name, NETWORK, ROWS, 1, line -> {});
  }

  /** Large enough for every gate and bias to matter. */
  private static Weights random(Network network) {
    SeededRandom random = new SeededRandom(5);
    float[] x = new float[network.layout().size()];
    for (int i = 0; i < x.length; i++) {
      x[i] = (float) (0.5 * random.nextGaussian());
    }
    return new Weights(x, new float[0]);
  }

  private static float[] stale(Network network) {
    float[] gradient = new float[network.layout().size()];
    Arrays.fill(gradient, Float.NaN);
    return gradient;
  }

  private static Batch batch(int rows, long seed, boolean continues) {
    SeededRandom random = new SeededRandom(seed);
    Batch batch = new Batch(new Shape.Text(STEPS), rows);
    for (int i = 0; i < rows * STEPS; i++) {
      batch.features()[i] = (float) random.nextInt(WORDS);
      batch.labels()[i] = random.nextInt(WORDS);
    }
    batch.setContinues(continues);
    return batch;
  }
}
