package org.chocosgd.worker.model.dl4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.ModelFixtures;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.catalog.Engines;
import org.chocosgd.worker.model.catalog.Models;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.preprocessor.NormalizerStandardize;
import org.nd4j.linalg.factory.Nd4j;

/** A saved model, used the way a program without choco would use it. */
class PlainDl4jTest {
  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"linear", "mlp", "lenet", "resnet8"})
  void predictsFromRawPixelsWhatTheEnginePredicts(String model) throws IOException {
    Shape.Image image = (Shape.Image) ModelFixtures.smallInput(model);
    Schema schema = ModelFixtures.schema(image, 4);
    Network network = Models.create(model, schema, 0);
    Weights weights = ModelFixtures.weights(network);
    File file = folder.resolve("model.zip").toFile();
    network.save(weights, file.toPath());
    assertThat(Files.readString(file.toPath(), StandardCharsets.ISO_8859_1))
        .doesNotContain("chocosgd");

    Batch batch = ModelFixtures.batch(schema, 3, 0);
    float[] expected = new float[3 * 4];
    try (Engine engine = Engines.create("auto", network, 5, 1, notice -> {})) {
      engine.predictor(weights).predict(batch, expected);
    }
    float[] raw = batch.features().clone();
    for (int i = 0; i < raw.length; i++) {
      int channel = i / (image.height() * image.width()) % image.channels();
      raw[i] = raw[i] * schema.deviation().get(channel) + schema.mean().get(channel);
    }
    INDArray input = Nd4j.createFromArray(raw).reshape(3, image.size());
    if (model.equals("lenet") || model.equals("resnet8")) {
      input = input.reshape(3, image.channels(), image.height(), image.width());
    }
    NormalizerStandardize normalizer = ModelSerializer.restoreNormalizerFromFile(file);
    normalizer.transform(input);
    INDArray output =
        model.equals("resnet8")
            ? ComputationGraph.load(file, true).outputSingle(input)
            : MultiLayerNetwork.load(file, true).output(input);
    assertThat(output.dup('c').data().asFloat()).containsExactly(expected, within(1e-5f));
  }
}
