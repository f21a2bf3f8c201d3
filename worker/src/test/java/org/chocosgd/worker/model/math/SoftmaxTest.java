package org.chocosgd.worker.model.math;

import static org.assertj.core.api.Assertions.assertThat;

import org.chocosgd.worker.model.Score;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SoftmaxTest {
  @ParameterizedTest
  @CsvSource({"0, 1, 1", "4, 0, 1", "5, 0, 0"})
  void ranksEqualLogitsByClass(int label, int top1, int top5) {
    assertThat(Softmax.scoreAndApply(new float[7], new int[] {label}, 1, 7))
        .isEqualTo(new Score(1, StrictMath.log(7), top1, top5));
  }

  @Test
  void neitherClipsNorOverflows() {
    float[] logits = {1000, -1000};
    assertThat(Softmax.scoreAndApply(logits, new int[] {1}, 1, 2).loss()).isEqualTo(2000);
    assertThat(logits).containsExactly(1, 0);
  }

  @Test
  void countsNaNAsAMiss() {
    assertThat(Softmax.scoreAndApply(new float[] {1, Float.NaN}, new int[] {0}, 1, 2))
        .isEqualTo(new Score(1, Double.NaN, 0, 0));
  }
}
