package org.chocosgd.worker.privacy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.stream.LongStream;
import org.apache.commons.math3.special.Erf;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The key is fixed, so the statistical bounds, of about five deviations, never fail by chance. */
class SecureNoiseTest {
  private final SecureNoise noise = new SecureNoise(new byte[SecureNoise.KEY_BYTES]);

  @Test
  void theStreamIsAes256OfACounter() {
    assertThat(Long.reverseBytes(noise.nextLong())).isEqualTo(0xdc95c078a2408989L);
    assertThat(LongStream.generate(noise::nextLong).limit(5000).distinct().count()).isEqualTo(5000);
  }

  @Test
  void eachGeneratorHasItsOwnKey() {
    assertThat(new SecureNoise().nextLong()).isNotEqualTo(new SecureNoise().nextLong());
  }

  @Test
  void doublesAreUniform() {
    long[] counts = new long[20];
    for (int i = 0; i < 200_000; i++) {
      counts[(int) (noise.nextDouble() * counts.length)]++;
    }
    Arrays.stream(counts).forEach(count -> assertBinomial(count, 200_000, 0.05));
  }

  @Test
  void theLayersHaveEqualAreas() {
    assertThat(Ziggurat.closure()).isCloseTo(1, within(1e-9));
  }

  @Test
  void gaussiansFollowTheCurveIntoTheTails() {
    float[] values = new float[100_003];
    long draws = 400L * values.length;
    long[] counts = new long[100];
    double squares = 0;
    double neighbours = 0;
    for (int round = 0; round < 400; round++) {
      Arrays.fill(values, 1e9f);
      noise.fillGaussian(values, 2.5);
      double last = 0;
      for (float value : values) {
        double x = value / 2.5;
        counts[(int) Math.max(0, Math.min(99, 50 + 10 * x))]++;
        squares += x * x;
        neighbours += x * last;
        last = x;
      }
    }
    for (int bin = 0; bin < 100; bin++) {
      double from = bin == 0 ? 1 : upperTail((bin - 50) / 10.0);
      double to = bin == 99 ? 0 : upperTail((bin - 49) / 10.0);
      assertBinomial(counts[bin], draws, from - to);
    }
    assertThat(squares / draws).isCloseTo(1, within(5 * Math.sqrt(2.0 / draws)));
    assertThat(neighbours / draws).isCloseTo(0, within(5 * Math.sqrt(1.0 / draws)));
  }

  /** These tail draws stand for 7 · 10¹⁰ Gaussians. */
  @Test
  void theFarTailIsNotCut() {
    double[] tail = new double[4_000_000];
    Arrays.setAll(tail, i -> noise.nextTail());
    for (double bound : new double[] {4.1, 4.5, 5, 5.5, 6, 6.2}) {
      long count = Arrays.stream(tail).filter(x -> x > bound).count();
      assertBinomial(count, tail.length, upperTail(bound) / upperTail(Ziggurat.TAIL));
    }
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.02, 0.3, 0.9})
  void rowsAreTakenIndependently(double rate) {
    int samples = 200_000;
    long[] subsets = new long[16];
    for (int i = 0; i < samples; i++) {
      subsets[Arrays.stream(noise.poissonSample(4, rate)).map(row -> 1 << row).sum()]++;
    }
    for (int subset = 0; subset < 16; subset++) {
      int taken = Integer.bitCount(subset);
      assertBinomial(
          subsets[subset], samples, Math.pow(rate, taken) * Math.pow(1 - rate, 4 - taken));
    }
  }

  @Test
  void samplesAtTheExtremes() {
    assertThat(noise.poissonSample(3, 1)).containsExactly(0, 1, 2);
    assertThat(noise.poissonSample(3, 0)).isEmpty();
    assertThat(noise.poissonSample(0, 1)).isEmpty();
    assertThat(noise.poissonSample(Integer.MAX_VALUE, Double.MIN_VALUE)).isEmpty();
    int[] sample = noise.poissonSample(Integer.MAX_VALUE, 1e-6);
    assertThat(sample).isSorted().doesNotHaveDuplicates();
    assertBinomial(sample.length, Integer.MAX_VALUE, 1e-6);
    assertThatThrownBy(() -> noise.poissonSample(3, Double.NaN))
        .isInstanceOf(IllegalArgumentException.class);
  }

  private static void assertBinomial(long count, long trials, double probability) {
    double mean = trials * probability;
    assertThat((double) count)
        .isCloseTo(mean, within(1 + 4.5 * Math.sqrt(mean * (1 - probability))));
  }

  private static double upperTail(double x) {
    return Erf.erfc(x / Math.sqrt(2)) / 2;
  }
}
