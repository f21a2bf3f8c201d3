package org.chocosgd.common.rule;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.chocosgd.common.random.SeededRandom;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GradientSketchTest {
  private static final int LENGTH = 2000;

  @ParameterizedTest
  @CsvSource({
    "2,0,3,false",
    "4,0,0.01,false",
    "4,0.1,0.01,false",
    "2,1.5,1,true",
    "4,1,1,true",
    "8,3,3,true"
  })
  void itTellsALastingDifferenceFromNoise(int workers, double skew, double noise, boolean unlike) {
    for (int seed = 0; seed < 10; seed++) {
      List<GradientSketch> sketches = new ArrayList<>();
      double[] total = new double[2 * LENGTH];
      for (int rank = 0; rank < workers; rank++) {
        GradientSketch sketch = new GradientSketch();
        for (int step = 0; step < 4; step++) {
          SeededRandom shared = SeededRandom.of(seed, "signal");
          SeededRandom own = SeededRandom.of(seed, "skew", rank);
          SeededRandom batch = SeededRandom.of(seed, "noise", rank, step);
          float[] gradient = new float[LENGTH];
          for (int i = 0; i < LENGTH; i++) {
            gradient[i] =
                (float)
                    (shared.nextGaussian()
                        + skew * own.nextGaussian()
                        + noise * batch.nextGaussian());
          }
          sketch.add(gradient, LENGTH);
        }
        sketch.showsUnlikeData(
            part -> {
              IntStream.range(0, part.length).forEach(i -> total[i] += part[i]);
              return part;
            });
        sketches.add(sketch);
      }

      assertThat(sketches).allMatch(sketch -> sketch.showsUnlikeData(part -> total) == unlike);
    }
  }
}
