package org.chocosgd.common.rule;

import static org.assertj.core.api.Assertions.assertThatCode;

import java.util.List;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig.Optimizer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class WarmUpTest {
  @ParameterizedTest
  @MethodSource("org.chocosgd.common.rule.Algorithms#all")
  void everyRuleTakesItsOwnEchoAtAnyDegree(Algorithm algorithm) {
    String usual = algorithm.defaultCompressor();
    for (String spec : usual.equals("sign") ? List.of(usual, "random:0.001") : List.of(usual)) {
      for (int degree : new int[] {0, 1, 2, 14}) {
        assertThatCode(
                () ->
                    WarmUp.run(
                        algorithm,
                        Compressor.parse(spec),
                        new Optimizer(0.9, true, 0, 1, null),
                        degree))
            .as("%s with %d neighbours", spec, degree)
            .doesNotThrowAnyException();
      }
    }
  }
}
