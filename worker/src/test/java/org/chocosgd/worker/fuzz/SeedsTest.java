package org.chocosgd.worker.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the fuzz targets without Jazzer, whose instrumentation would slow all other tests. */
class SeedsTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "frames",
        "checkpoint",
        "sites",
        "check",
        "mask-keys",
        "none",
        "sign",
        "top:0.1",
        "random:0.1",
        "qsgd:4"
      })
  void seedsAreAcceptedAndTheirMutantsDoNoHarm(String name) {
    FuzzTarget target = Fuzzer.named(name);
    Random random = new Random(0);
    int refused = 0;
    for (byte[] seed : target.seeds()) {
      assertThat(target.accepts(seed)).isTrue();
      for (int i = 0; i < 100; i++) {
        int length = i % 4 == 0 ? 1 + random.nextInt(seed.length + 8) : seed.length;
        byte[] mutant = Arrays.copyOf(seed, length);
        mutant[random.nextInt(length)] = (byte) random.nextInt();
        refused += target.accepts(mutant) ? 0 : 1;
      }
    }
    assertThat(refused).isPositive();
  }
}
