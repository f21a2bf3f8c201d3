package org.chocosgd.worker.data;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ClassSkewTest {
  @Test
  void classesOfTheirOwnAreALargeSkewAndSmallRandomSamplesAreNot() {
    Random random = new Random(1);
    List<long[]> samples = new ArrayList<>();
    for (int worker = 0; worker < 8; worker++) {
      long[] counts = new long[50];
      random.ints(60, 0, 50).forEach(c -> counts[c]++);
      samples.add(counts);
    }

    assertThat(ClassSkew.of(samples)).isLessThan(0.06);
    assertThat(ClassSkew.of(List.of(new long[] {9000, 0}, new long[] {0, 9000})))
        .isCloseTo(0.5, within(0.01));
  }
}
