package org.chocosgd.worker.model;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.catalog.Engines;

/** Seeded schemas, batches and weights for the models' tests. */
public final class ModelFixtures {
  private ModelFixtures() {}

  /** Images for the models that need them; small, since stock DL4J's convolutions are slow. */
  public static Shape smallInput(String model) {
    return model.equals("lenet") ? new Shape.Image(2, 16, 17) : new Shape.Image(2, 6, 5);
  }

  public static Schema schema(Shape input, int classes) {
    int scales = input instanceof Shape.Image image ? image.channels() : input.size();
    boolean table = input instanceof Shape.Features;
    return new Schema(
        input,
        IntStream.range(0, classes).mapToObj(i -> "größe " + i).toList(),
        IntStream.range(0, table ? scales : 0).mapToObj(i -> "column" + i).toList(),
        table ? "kind" : "",
        IntStream.range(0, scales).mapToObj(i -> 0.1f + i).toList(),
        IntStream.range(0, scales).mapToObj(i -> 0.7f + i).toList());
  }

  public static Batch batch(Schema schema, int rows, long seed) {
    Batch batch = new Batch(schema.input(), rows);
    SeededRandom random = new SeededRandom(seed);
    for (int i = 0; i < batch.features().length; i++) {
      batch.features()[i] = (float) random.nextGaussian();
    }
    Arrays.setAll(batch.labels(), i -> random.nextInt(schema.classes().size()));
    return batch;
  }

  /** x0 with noise on every value, so that no bias or statistic hides behind a zero or a one. */
  public static Weights weights(Network network) {
    Weights weights = network.initialWeights();
    SeededRandom random = new SeededRandom(5);
    for (float[] values : List.of(weights.parameters(), weights.statistics())) {
      for (int i = 0; i < values.length; i++) {
        values[i] += (float) (0.1 * (random.nextDouble() - 0.5));
      }
    }
    return weights;
  }

  public static Engine engine(Network network, int capacity) {
    return Engines.create("dl4j", network, capacity, 1, notice -> {});
  }
}
