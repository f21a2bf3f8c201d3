package org.chocosgd.worker.model.dl4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Comparator;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.ModelFixtures;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.catalog.Models;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.nativeblas.NativeOpsHolder;

class Dl4jEngineTest {
  @Test
  void linearGradientIsTheHandComputedMean() {
    Schema schema = ModelFixtures.schema(new Shape.Features(3), 2);
    Network network = Models.create("linear", schema, 0);
    Batch batch = new Batch(schema.input(), 2);
    System.arraycopy(new float[] {1, 2, 3, 5, 10, 15}, 0, batch.features(), 0, 6);
    batch.labels()[1] = 1;
    float[] gradient = new float[8];
    try (Engine engine = ModelFixtures.engine(network, 2)) {
      Score score = engine.gradient(network.initialWeights(), batch, 0, gradient);
      assertThat(score).isEqualTo(new Score(2, 2 * StrictMath.log(2), 1, 2));
    }
    // Both classes have p = ½, so class 0's row is (−½·x₁ + ½·x₂) / 2.
    assertThat(gradient).containsExactly(1, 2, 3, -1, -2, -3, 0, 0);
  }

  @ParameterizedTest
  @CsvSource({"mlp, 3", "mlp, 1", "lenet, 3", "lenet, 1", "resnet8, 3", "resnet8, 1"})
  void everyTensorsGradientMatchesFiniteDifferences(String model, int rows) {
    Schema schema = ModelFixtures.schema(ModelFixtures.smallInput(model), 4);
    Network network = Models.create(model, schema, 0);
    Weights weights = ModelFixtures.weights(network);
    Batch batch = ModelFixtures.batch(schema, 4, 1);
    batch.setRows(rows);
    float[] x = weights.parameters();
    float[] gradient = new float[x.length];
    float[] unused = new float[x.length];
    try (Engine engine = ModelFixtures.engine(network, 4)) {
      engine.gradient(weights, batch, 0, gradient);
      for (Tensor tensor : network.layout().tensors()) {
        // The largest entry stands clearest of float32's rounding.
        int i =
            IntStream.range(tensor.offset(), tensor.end())
                .boxed()
                .max(Comparator.comparingDouble(j -> Math.abs(gradient[j])))
                .orElseThrow();
        float value = x[i];
        float step = 3e-4f;
        x[i] = value + step;
        double above = engine.gradient(weights, batch, 0, unused).loss();
        x[i] = value - step;
        double below = engine.gradient(weights, batch, 0, unused).loss();
        x[i] = value;
        double slope = (above - below) / (2 * step);
        assertThat((double) gradient[i])
            .as(tensor.name())
            .isNotZero()
            .isCloseTo(slope, within(2e-3 + 0.02 * Math.abs(slope)));
      }
    }
  }

  @Test
  void statisticsMoveATenthOfTheWayToTheBatchs() {
    Schema schema = ModelFixtures.schema(new Shape.Image(1, 2, 2), 2);
    Network network = Models.create("resnet8", schema, 0);
    Weights weights = network.initialWeights();
    // The stem's first filter passes the image through: its mean is 3 and its variance 5.
    System.arraycopy(new float[] {0, 0, 0, 0, 1, 0, 0, 0, 0}, 0, weights.parameters(), 0, 9);
    Batch batch = new Batch(schema.input(), 2);
    System.arraycopy(new float[] {0, 2, 4, 6, 6, 4, 2, 0}, 0, batch.features(), 0, 8);
    try (Engine engine = ModelFixtures.engine(network, 2)) {
      for (int step = 1; step <= 2; step++) {
        engine.gradient(weights, batch, 0, new float[network.layout().size()]);
        float kept = (float) Math.pow(0.9, step);
        assertThat(weights.statistics()[0]).isCloseTo(3 * (1 - kept), within(1e-5f));
        assertThat(weights.statistics()[16]).isCloseTo(kept + 5 * (1 - kept), within(1e-5f));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"mlp", "lenet", "resnet8"})
  void aShortBatchRepeatsItsBitsWhateverCameBefore(String model) {
    Schema schema = ModelFixtures.schema(ModelFixtures.smallInput(model), 4);
    Network network = Models.create(model, schema, 0);
    Batch batch = ModelFixtures.batch(schema, 3, 1);
    Weights first = ModelFixtures.weights(network);
    Weights second = ModelFixtures.weights(network);
    float[] expected = new float[network.layout().size()];
    float[] gradient = new float[expected.length];
    try (Engine fresh = ModelFixtures.engine(network, 3);
        Engine used = ModelFixtures.engine(network, 5)) {
      Score score = fresh.gradient(first, batch, 7, expected);
      used.gradient(network.initialWeights(), ModelFixtures.batch(schema, 5, 2), 1, gradient);
      used.predictor(second).score(ModelFixtures.batch(schema, 4, 3));
      assertThat(used.gradient(second, batch, 7, gradient)).isEqualTo(score);
    }
    assertThat(gradient).isEqualTo(expected);
    assertThat(second.statistics()).isEqualTo(first.statistics());
    assertThat(second.parameters()).isEqualTo(ModelFixtures.weights(network).parameters());
  }

  @ParameterizedTest
  @ValueSource(floats = {Float.NaN, Float.NEGATIVE_INFINITY})
  void aBadWeightBehindAReluShowsInTheLoss(float bad) {
    Schema schema = ModelFixtures.schema(new Shape.Features(3), 2);
    Network network = Models.create("mlp", schema, 0);
    Weights weights = network.initialWeights();
    weights.parameters()[network.layout().tensors().get(1).offset()] = bad;
    Batch batch = ModelFixtures.batch(schema, 2, 0);
    try (Engine engine = ModelFixtures.engine(network, 2)) {
      assertThat(engine.gradient(weights, batch, 0, new float[network.layout().size()]).loss())
          .isNaN();
      assertThat(engine.predictor(weights).score(batch).loss()).isNaN();
    }
  }

  @Test
  void boundsThePoolsOnWhicheverThreadCalls() throws Exception {
    Network network = Models.create("linear", ModelFixtures.schema(new Shape.Features(3), 2), 0);
    try (Engine engine = ModelFixtures.engine(network, 1)) {
      var pools =
          new FutureTask<>(
              () -> {
                Nd4jRuntime.limitThreads(2);
                engine.predictor(network.initialWeights());
                return List.of(
                    Nd4j.getEnvironment().maxMasterThreads(),
                    NativeOpsHolder.getInstance().getDeviceNativeOps().ompGetMaxThreads(),
                    Nd4j.factory().blas().getMaxThreads());
              });
      new Thread(pools).start();
      assertThat(pools.get()).containsOnly(1);
    }
  }
}
