package org.chocosgd.launcher.tune;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GridTest {
  private final List<Trial> trained = new ArrayList<>();

  @Test
  void widensUntilTheBestPointIsInside() {
    Grid grid = new Grid(0.05, OptionalDouble.of(0.4), 100);

    assertThat(grid.search(peakAt(0.4, 0.05))).isTrue();

    assertThat(grid.ranking().get(0))
        .extracting(Trial::lr, Trial::gamma)
        .containsExactly(0.4, 0.05);
    assertThat(trained)
        .doesNotHaveDuplicates()
        .extracting(Trial::lr)
        .contains(0.8)
        .doesNotContain(1.6, 0.0125);
    assertThat(trained).extracting(Trial::gamma).contains(0.025).containsNull();
  }

  @Test
  void gammaEndsAtOne() {
    Grid grid = new Grid(0.05, OptionalDouble.of(0.4), 100);
    assertThat(grid.search(peakAt(0.05, 8))).isTrue();
    assertThat(grid.ranking().get(0).gamma()).isEqualTo(1);
    assertThat(trained).doesNotHaveDuplicates().hasSize(3 * 4 + 1);
  }

  @Test
  void goesDownWhileAllDivergeAndStopsAtTheLimit() {
    Grid.Trainer fragile =
        (lr, gamma) -> lr > 1 ? Trial.diverged(lr, gamma) : scored(lr, gamma, null, 1 / lr);
    Grid grid = new Grid(64, OptionalDouble.empty(), 100);
    assertThat(grid.search(fragile)).isTrue();
    assertThat(grid.ranking().get(0)).isEqualTo(scored(1, null, null, 1.0));

    Grid limited = new Grid(64, OptionalDouble.empty(), 4);
    assertThat(limited.search(fragile)).isFalse();
    assertThat(limited.ranking()).hasSize(4).noneMatch(Trial::hasScore);
  }

  @ParameterizedTest
  @CsvSource({"16, lowrank:16:8", "2, lowrank:2:8", "4,"})
  void theRankRisesWhileThatGainsAndFallsWhileThatCostsNothing(int needed, String chosen) {
    RoundSearch.Trainer trainer =
        flags -> {
          int rank =
              Compressor.parse(flags.getOrDefault("compressor", "lowrank:4:8"))
                  .rank()
                  .orElseThrow();
          double outer = "0.6".equals(flags.get("outer_momentum")) ? 0.05 : 0;
          return scored(0.1, null, 0.5 + outer + 0.01 * Math.min(rank, needed), 1).with(flags);
        };
    RoundSearch search = new RoundSearch(trainer.train(Map.of()), 20, trainer);

    assertThat(
            search.search(new TrainingConfig.Method("powersgd", "auto", "lowrank:4:8", null, 8, 0)))
        .isTrue();
    Map<String, String> best = search.ranking(List.of()).get(0).moreFlags();
    assertThat(best).containsEntry("outer_lr", "0.7").containsEntry("outer_momentum", "0.6");
    assertThat(best.get("compressor")).isEqualTo(chosen);
  }

  private Grid.Trainer peakAt(double bestLr, double bestGamma) {
    return (lr, gamma) -> {
      double distance =
          gamma == null ? 99 : Math.hypot(Math.log(lr / bestLr), Math.log(gamma / bestGamma));
      trained.add(scored(lr, gamma, 1 / (1 + distance), 1.0));
      return trained.get(trained.size() - 1);
    };
  }

  private static Trial scored(
      double lr, @Nullable Double gamma, @Nullable Double accuracy, double loss) {
    return new Trial(lr, gamma, accuracy, loss, null, null, null, null);
  }
}
