package org.chocosgd.worker.model.onednn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import java.util.Arrays;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.ModelFixtures;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Precision;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.catalog.Models;
import org.chocosgd.worker.model.dl4j.Dl4jNetwork;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("instructions")
@EnabledOnOs(OS.LINUX)
class OneDnnEngineTest {
  private static final Schema TABLE = ModelFixtures.schema(new Shape.Features(3), 2);

  /** Seeds 45 and 61 have the shape that oneDNN's brgemm convolution can get wrong. */
  @Test
  void convolutionsOfAnyShapeMatchTheirDefinition() {
    assertThat(IntStream.range(0, 100).mapToObj(ConvolutionShapes::new))
        .allSatisfy(shapes -> assertThat(shapes.differences()).isEmpty());
  }

  /** The narrow ones run mirrored, and with AVX-512 the wide ones run by Winograd's algorithm. */
  @ParameterizedTest
  @ValueSource(ints = {16, 64})
  void soDoThoseOfAResidualBlock(int width) {
    assertThat(
            IntStream.range(0, Integer.getInteger("blocks", 2))
                .mapToObj(seed -> new ConvolutionShapes(seed, width)))
        .allSatisfy(shapes -> assertThat(shapes.differences()).isEmpty());
  }

  @Test
  void aFullBatchRepeatsItsBitsWhateverTheArenaHeld() {
    Schema schema = ModelFixtures.schema(new Shape.Image(3, 22, 17), 4);
    Network network = Models.create("resnet8", schema, 0);
    Batch batch = ModelFixtures.batch(schema, 17, 1);
    Batch poison = ModelFixtures.batch(schema, 17, 2);
    Arrays.fill(poison.features(), Float.NaN);
    float[] expected = new float[network.layout().size()];
    float[] gradient = new float[expected.length];
    try (Engine engine = engine(network, 17, 2)) {
      engine.gradient(network.initialWeights(), batch, 1, expected);
      engine.gradient(network.initialWeights(), poison, 1, gradient);
      engine.gradient(network.initialWeights(), batch, 1, gradient);
    }

    assertThat(gradient).isEqualTo(expected).doesNotContain(Float.NaN);
  }

  @ParameterizedTest
  @CsvSource({"mlp, 1", "lenet, 1", "lenet, 2", "resnet8, 1", "resnet8, 2"})
  void aShortBatchRepeatsItsBitsWhateverCameBefore(String model, int threads) {
    Schema schema = ModelFixtures.schema(ModelFixtures.smallInput(model), 4);
    Network network = Models.create(model, schema, 0);
    Batch batch = ModelFixtures.batch(schema, 3, 1);
    Weights first = ModelFixtures.weights(network);
    Weights second = ModelFixtures.weights(network);
    float[] expected = new float[network.layout().size()];
    float[] gradient = new float[expected.length];
    try (Engine fresh = engine(network, 3, threads);
        Engine used = engine(network, 6, threads)) {
      Score score = fresh.gradient(first, batch, 7, expected);
      // More sizes than the engine keeps programs for, each leaving NaN all over a growing arena.
      for (int rows : new int[] {3, 1, 2, 4, 6}) {
        Batch poison = ModelFixtures.batch(schema, rows, 2);
        Arrays.fill(poison.features(), Float.NaN);
        used.gradient(network.initialWeights(), poison, 1, gradient);
      }
      used.predictor(second).score(ModelFixtures.batch(schema, 4, 3));
      assertThat(used.gradient(second, batch, 7, gradient)).isEqualTo(score);
    }
    assertThat(gradient).isEqualTo(expected);
    assertThat(second.statistics()).isEqualTo(first.statistics());
  }

  @ParameterizedTest
  @ValueSource(floats = {Float.NaN, Float.NEGATIVE_INFINITY})
  void aBadWeightBehindAReluShowsInTheLoss(float bad) {
    Network network = Models.create("mlp", TABLE, 0);
    Weights weights = network.initialWeights();
    weights.parameters()[network.layout().tensors().get(3).end() - 1] = bad;
    Batch batch = ModelFixtures.batch(TABLE, 2, 0);
    float[] gradient = new float[network.layout().size()];
    try (Engine engine = engine(network, 2, 1)) {
      assertThat(engine.gradient(weights, batch, 0, gradient).loss()).isNaN();
      assertThat(engine.predictor(weights).score(batch).loss()).isNaN();
      assertThat(engine.gradient(network.initialWeights(), batch, 0, gradient).loss()).isFinite();
    }
  }

  @Test
  void theArenaHoldsLittleMoreThanWhatTheBackwardPassReads() {
    Schema schema = ModelFixtures.schema(new Shape.Image(3, 32, 32), 10);
    Network network = Models.create("resnet20", schema, 0);
    Batch batch = ModelFixtures.batch(schema, 8, 0);
    try (OneDnnEngine engine = engine(network, 8, 1)) {
      engine.gradient(network.initialWeights(), batch, 0, new float[network.layout().size()]);
      // Each convolution's input and output: 14 tensors of the first stage's size, then 13 of half
      // and of a quarter of it.
      long kept = (long) ((14 + 13 * 0.75) * 8 * 16 * 32 * 32 * Float.BYTES);
      assertThat(engine.arenaBytes()).isBetween(kept * 9 / 10, kept * 5 / 4);
    }
  }

  @Test
  void boundsThePoolOnWhicheverThreadCalls() throws Exception {
    Network network = Models.create("linear", TABLE, 0);
    try (Engine engine = engine(network, 1, 1)) {
      var pool =
          new FutureTask<>(
              () -> {
                OpenMp.limitThreads(3);
                engine.predictor(network.initialWeights()).score(ModelFixtures.batch(TABLE, 1, 0));
                return OpenMp.threadLimit();
              });
      new Thread(pool).start();
      assertThat(pool.get()).isEqualTo(1);
    }
  }

  @Test
  void refusesTooManyRowsAndUseAfterClosing() {
    Network network = Models.create("linear", TABLE, 0);
    Engine engine = engine(network, 1, 1);
    Engine.Predictor predictor = engine.predictor(network.initialWeights());
    assertThatIllegalArgumentException()
        .isThrownBy(() -> predictor.score(ModelFixtures.batch(TABLE, 2, 0)));
    engine.close();
    assertThatIllegalStateException()
        .isThrownBy(() -> predictor.score(ModelFixtures.batch(TABLE, 1, 0)));
  }

  private static OneDnnEngine engine(Network network, int capacity, int threads) {
    return new OneDnnEngine(
        ((Dl4jNetwork) network).operations(), capacity, threads, Precision.FLOAT32);
  }
}
