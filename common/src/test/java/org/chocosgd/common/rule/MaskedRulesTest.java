package org.chocosgd.common.rule;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import org.chocosgd.common.collective.Sums;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.MemoryNetwork;
import org.chocosgd.common.mask.Masks;
import org.chocosgd.common.mask.Unsigned;
import org.chocosgd.common.optim.InProcessModel;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.common.state.State;
import org.chocosgd.common.time.Clock;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Tensor;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class MaskedRulesTest {
  private static final Layout LAYOUT =
      new Layout(List.of(new Tensor("a", 0, 21, 37), new Tensor("b", 777, 21, 1)));
  private static final int WORKERS = 5;
  private static final int STEPS = 12;

  @ParameterizedTest
  @CsvSource({"lowrank:4:8,auto,1", "lowrank:2:32,ring,1", "lowrank:2:4,star,4"})
  void powerSgdEndsWithTheSameBits(String compressor, String topology, int every) {
    TrainingConfig.Method method =
        new TrainingConfig.Method("powersgd", topology, compressor, null, every, 0);
    assertThat(train(method, true, -1, -1)).isEqualTo(train(method, false, -1, -1));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void allReduceIsAsExactAsFloatsForTensorsOfAnySize(int every) {
    TrainingConfig.Method method =
        new TrainingConfig.Method("allreduce", "ring", "none", null, every, 0);
    float[] plain = train(method, false, -1, -1);
    float[] masked = train(method, true, -1, -1);
    for (int i = 0; i < plain.length; i++) {
      assertThat(masked[i]).isCloseTo(plain[i], within(1e-4f * size(i)));
    }
  }

  /**
   * The gradient of step 5 may have been in a sum when the group changed, after step 5 or before
   * it.
   */
  @ParameterizedTest
  @CsvSource({
    "allreduce,none,1,5",
    "powersgd,lowrank:2:8,1,5",
    "allreduce,none,4,6",
    "powersgd,lowrank:2:8,4,6"
  })
  void aNewGroupSendsNothingThatTheOneBeforeMayHaveSummed(
      String rule, String compressor, int every, int regroupAt) {
    TrainingConfig.Method method =
        new TrainingConfig.Method(rule, "ring", compressor, null, every, 0);
    assertThat(train(method, true, regroupAt, 5)).isEqualTo(train(method, true, regroupAt, -1));
    assertThat(train(method, false, regroupAt, 5))
        .isNotEqualTo(train(method, false, regroupAt, -1));
  }

  @Test
  void onlyTheRulesThatSendNothingButSumsCanBeBuiltUnderMasks() {
    for (Algorithm rule : Algorithms.all()) {
      TrainingConfig.Method method =
          new TrainingConfig.Method(rule.toString(), "ring", rule.defaultCompressor(2), null, 1, 0);
      if (rule.canBeMasked()) {
        assertThat(train(method, true, -1, -1)).isNotEqualTo(new float[LAYOUT.size()]);
      } else {
        assertThatThrownBy(() -> train(method, true, -1, -1))
            .as("%s", rule)
            .hasStackTraceContaining("nothing but sums");
      }
    }
  }

  private static float size(int i) {
    return i < 777 ? 1e4f : 1e-9f;
  }

  private static float[] train(
      TrainingConfig.Method method, boolean masked, int regroupAt, int oddStep) {
    Algorithm algorithm = Algorithms.parse(method.algorithm());
    Graph graph = algorithm.graph(method.topology(), WORKERS);
    List<float[]> models =
        MemoryNetwork.run(
            graph,
            (rank, links) -> {
              State state = new State();
              float[] x = new float[LAYOUT.size()];
              InProcessModel.Objective objective =
                  (step, gradient) -> {
                    SeededRandom random =
                        SeededRandom.of(step == oddStep ? -1 : step, "gradient", rank);
                    for (int i = 0; i < gradient.length; i++) {
                      gradient[i] = size(i) * (float) random.nextGaussian();
                    }
                  };
              Trainer trainer =
                  new Trainer(
                      algorithm,
                      new RuleContext(
                          rank,
                          graph,
                          new Sums(
                              rank, links, masked ? Unsigned.masks(graph, rank, links) : Masks.OFF),
                          LAYOUT,
                          new InProcessModel(
                              x,
                              objective,
                              new TrainingConfig.Optimizer(0.9, false, 0, 0, null),
                              state),
                          state,
                          Compressor.parse(method.compressor()),
                          method,
                          STEPS,
                          7,
                          Clock.SYSTEM,
                          line -> {}),
                      Runnable::run);
              for (int step = 0; step < STEPS; step++) {
                if (step == regroupAt) {
                  trainer.rewire(graph);
                }
                trainer.step(step, 0.1f);
              }
              assertThat(state.sharedVectors().stream().anyMatch(vector -> vector == x))
                  .as("a worker that returns is sent the local model")
                  .isEqualTo(method.gossipEvery() == 1);
              return x;
            });
    assertThat(models).allSatisfy(model -> assertThat(model).isEqualTo(models.get(0)));
    return models.get(0);
  }
}
