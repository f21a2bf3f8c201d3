package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.chocosgd.launcher.run.PooledJvm;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.TestFactory;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Five real workers must end where an independent float64 implementation of the rule does. */
class GoldenTest extends Sandbox {
  private static final int WORKERS = 5;
  private static final double TOLERANCE = 1e-4;

  static Stream<Named<JsonNode>> cases() throws IOException {
    List<JsonNode> all = new ArrayList<>();
    for (String file : List.of("expected.json", "optimizers.json")) {
      new ObjectMapper().readTree(GOLDEN.resolve(file).toFile()).get("cases").forEach(all::add);
    }
    return all.stream().map(golden -> Named.of(flags(golden), golden));
  }

  static String flags(JsonNode golden) {
    return golden
        .propertyStream()
        .filter(
            field ->
                !Set.of("test_loss", "consensus_distance", "parameters").contains(field.getKey()))
        .map(field -> "--" + field.getKey().replace('_', '-') + "=" + field.getValue().asText())
        .collect(Collectors.joining(" "));
  }

  /** The cases share their JVMs, as the runs of an experiment do. */
  @TestFactory
  Stream<DynamicTest> endsAtTheExpectedParameters() throws IOException {
    Child series = choco("series");
    return DynamicTest.stream(cases(), golden -> check(series, golden));
  }

  private void check(Child series, JsonNode golden) throws Exception {
    String run = Files.createTempDirectory(folder, "run").getFileName().toString();
    String command =
        "launch --workers 5 --topology graph.txt --normalize none --steps 12 --lr 0.05"
            + " --lr-schedule constant --momentum 0.9 --weight-decay 0.01 --keep-local-models --out "
            + run
            + TINY
            + flags(golden);
    int before = series.out().length();
    series.tell(new ObjectMapper().writeValueAsString(command.split(" +", -1)));
    series.await(
        () -> series.out().substring(before).matches("(?s).*" + PooledJvm.DONE + "\\d+\n"));
    assertThat(series.out()).as(series.err()).endsWith(PooledJvm.DONE + "0\n");
    assertThat(series.output()).doesNotContain("\tat ");

    double[] average = new double[21];
    for (int rank = 0; rank < WORKERS; rank++) {
      double[] expected =
          golden
              .get("parameters")
              .get(rank)
              .valueStream()
              .mapToDouble(JsonNode::asDouble)
              .toArray();
      assertThat(parameters(run + "/worker-" + rank + "/local-model.zip"))
          .as("worker %d", rank)
          .containsExactly(expected, within(TOLERANCE));
      for (int i = 0; i < average.length; i++) {
        average[i] += expected[i] / WORKERS;
      }
    }
    assertThat(parameters(run + "/model.zip")).containsExactly(average, within(TOLERANCE));
    JsonNode summary = json(run + "/summary.json");
    for (String figure : new String[] {"test_loss", "consensus_distance"}) {
      assertThat(summary.get(figure).asDouble())
          .as(figure)
          .isCloseTo(golden.get(figure).asDouble(), within(TOLERANCE));
    }
  }

  /** As plain DL4J reads them: the 6×3 weights row by row, then the 3 biases. */
  private double[] parameters(String model) throws IOException {
    MultiLayerNetwork network =
        ModelSerializer.restoreMultiLayerNetwork(folder.resolve(model).toFile());
    INDArray flat = Nd4j.toFlattened('c', network.getParam("0_W"), network.getParam("0_b"));
    return flat.toDoubleVector();
  }
}
