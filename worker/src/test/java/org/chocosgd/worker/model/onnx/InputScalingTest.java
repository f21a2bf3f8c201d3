package org.chocosgd.worker.model.onnx;

import static org.assertj.core.api.Assertions.assertThat;

import ai.onnxruntime.OrtException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.Baseline;
import org.chocosgd.worker.data.Encoding;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.TableReading;
import org.chocosgd.worker.model.ModelFile;
import org.chocosgd.worker.model.ModelFixtures;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.catalog.Models;
import org.junit.jupiter.api.Test;

class InputScalingTest {
  private final List<String> notices = new ArrayList<>();

  private OnnxModel export(double origin) {
    Schema schema =
        new Schema(
            new Shape.Features(2),
            TaskKind.CLASSIFICATION,
            List.of("a", "b"),
            List.of("time", "dose"),
            "kind",
            List.of(3f, 1f),
            List.of(2000f, 2f),
            Map.of(),
            List.of(500f, 4f),
            "",
            TableReading.NONE.withColumns(Map.of(), Map.of("time", origin)),
            Encoding.NONE,
            Baseline.NONE);
    Network network = Models.create("mlp", schema, 0);
    return OnnxModel.of(
        new ModelFile(network, ModelFixtures.weights(network), schema),
        "run",
        OnnxModel.Inputs.MATRIX,
        notices::add);
  }

  @Test
  void whatIsMissingTakesTheFill() throws OrtException {
    assertThat(OnnxJudge.run(export(0), new float[] {Float.NaN, 1, 2, Float.NEGATIVE_INFINITY}))
        .isEqualTo(OnnxJudge.run(export(0), new float[] {500, 1, 2, 4}));
    assertThat(notices).isEmpty();
  }

  @Test
  void theOriginIsSubtractedFirstAndInFullPrecision() throws OrtException {
    assertThat(OnnxJudge.run(export(0x1p30 + 7), new float[] {0x1p30f + 1024, 1, Float.NaN, 1}))
        .isEqualTo(OnnxJudge.run(export(0), new float[] {1017, 1, 500, 1}));
    assertThat(notices).singleElement().asString().contains("rounds the large values of 'time'");
  }
}
