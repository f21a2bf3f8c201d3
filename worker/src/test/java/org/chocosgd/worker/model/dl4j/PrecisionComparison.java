package org.chocosgd.worker.model.dl4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.chocosgd.common.vector.Kernels;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Precision;
import org.chocosgd.worker.model.catalog.Engines;

/** One gradient in bf16 beside the same in float32. */
final class PrecisionComparison {
  private PrecisionComparison() {}

  /** The relative distance between them. It is 0 exactly if the engine said that it lacks bf16. */
  static double error(Network network, Batch batch) {
    List<String> notices = new ArrayList<>();
    float[] exact = gradient(Precision.FLOAT32, network, batch, notices);
    float[] rounded = gradient(Precision.BF16, network, batch, notices);
    double error =
        Math.sqrt(
            Kernels.get().squaredDistance(rounded, exact, 0, exact.length)
                / Kernels.get().squaredNorm(exact));
    assertThat(error == 0).as("%s", notices).isEqualTo(!notices.isEmpty());
    if ("AVX2".equals(System.getenv("ONEDNN_MAX_CPU_ISA"))) {
      assertThat(notices).singleElement().asString().contains("float32: this processor lacks");
    }
    return error;
  }

  private static float[] gradient(
      Precision precision, Network network, Batch batch, List<String> notices) {
    float[] gradient = new float[network.layout().size()];
    try (Engine engine =
        Engines.create("onednn", precision, network, batch.rows(), 2, notices::add)) {
      engine.gradient(network.initialWeights(), batch, 1, gradient);
    }
    return gradient;
  }
}
