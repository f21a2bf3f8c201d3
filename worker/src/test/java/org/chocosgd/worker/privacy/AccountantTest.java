package org.chocosgd.worker.privacy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.apache.commons.math3.special.Erf;
import org.apache.commons.math3.util.CombinatoricsUtils;
import org.chocosgd.common.BadInputException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;

class AccountantTest {
  @ParameterizedTest
  @CsvFileSource(resources = "/privacy/whole-orders.csv")
  void isAsTightAsWholeOrders(double noise, double rate, long steps, double delta, double known) {
    assertThat(Accountant.epsilon(noise, rate, steps, delta)).isBetween(0.0, 1.006 * known);
  }

  @ParameterizedTest
  @CsvFileSource(resources = "/privacy/lower-bounds.csv")
  void isNeverBelowTheLossDistribution(
      double noise, double rate, long steps, double delta, double lower) {
    assertThat(Accountant.epsilon(noise, rate, steps, delta)).isGreaterThan(lower);
  }

  /** Without sampling, the steps are one Gaussian, whose δ(ε) is known (Balle and Wang, 2018). */
  @Test
  void isNeverBelowTheExactGaussianNorFarAbove() {
    for (double mu : new double[] {0.003, 0.05, 0.3, 1, 4, 15}) {
      for (long steps : new long[] {1, 400, 100_000_000}) {
        for (double delta : new double[] {1e-5, 1e-9}) {
          for (double rate : new double[] {1, 1 - 1e-12}) {
            double epsilon = Accountant.epsilon(Math.sqrt((double) steps) / mu, rate, steps, delta);
            assertThat(gaussianDelta(mu, epsilon)).isLessThanOrEqualTo(delta);
            assertThat(gaussianDelta(mu, epsilon / 1.25)).isGreaterThan(delta);
          }
        }
      }
    }
  }

  @Test
  void theIntegralEqualsTheBinomialSumAtWholeOrders() {
    for (double noise : new double[] {0.03, 0.1, 0.2, 0.35, 0.7, 1, 1.3, 4, 50, 1e4}) {
      for (double rate : new double[] {1e-7, 1e-3, 0.03, 0.5, 0.999}) {
        for (int order : new int[] {2, 3, 7, 32, 100}) {
          double exact = binomialDivergence(noise, rate, order);
          assertThat(new SampledGaussian(noise, rate).divergence(order))
              .as("noise %s, rate %s, order %d", noise, rate, order)
              .isBetween(exact * (1 - 1e-12), exact * (1 + 2e-6));
        }
      }
    }
  }

  @ParameterizedTest
  @CsvFileSource(resources = "/privacy/fractional-orders.csv")
  void theIntegralIsRightAtFractionalOrders(double noise, double rate, double order, double exact) {
    assertThat(new SampledGaussian(noise, rate).divergence(order))
        .isBetween(exact * (1 - 1e-12), exact * (1 + 2e-6));
  }

  @Test
  void findsTheLeastNoiseWithinTheBudget() {
    for (double epsilon : new double[] {0.01, 0.3, 3, 50, 1000}) {
      for (double rate : new double[] {1e-6, 0.017, 0.6, 1}) {
        for (long steps : new long[] {1, 2000, 100_000_000}) {
          double noise = Accountant.noiseFor(epsilon, rate, steps, 1e-9);
          assertThat(Accountant.epsilon(noise, rate, steps, 1e-9)).isLessThanOrEqualTo(epsilon);
          assertThat(Accountant.epsilon(noise / 1.001, rate, steps, 1e-9)).isGreaterThan(epsilon);
        }
      }
    }
  }

  /** Sites work the noise out on their own, and must agree. */
  @Test
  void theNoiseIsTheSameOnEveryMachine() {
    assertThat(Accountant.noiseFor(3, 256.0 / 15_000, 1200, 1e-5)).isEqualTo(1.1605782120274986);
  }

  @Test
  void everyStepCosts() {
    assertThat(Accountant.epsilon(1, 0.01, 0, 1e-5)).isZero();
    for (long first : new long[] {0, 5000, 99_999_950}) {
      for (long steps = first; steps < first + 50; steps++) {
        assertThat(Accountant.epsilon(1.1, 0.001, steps + 1, 1e-5))
            .isGreaterThan(Accountant.epsilon(1.1, 0.001, steps, 1e-5));
      }
    }
  }

  @Test
  void noNoiseGivesNoPrivacy() {
    assertThat(Accountant.epsilon(0, 0.01, 1, 1e-5)).isInfinite();
  }

  @Test
  void refusesABudgetThatCannotBeKept() {
    assertThatThrownBy(() -> Accountant.noiseFor(1e-6, 0.01, 100, 1e-12))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("no amount of noise");
    for (double bad : new double[] {0, -1, Double.NaN, Double.POSITIVE_INFINITY}) {
      assertThatThrownBy(() -> Accountant.noiseFor(bad, 0.01, 100, 1e-5))
          .isInstanceOf(BadInputException.class)
          .hasMessageContaining("--epsilon");
      assertThatThrownBy(() -> Accountant.noiseFor(1, 0.01, 100, bad))
          .isInstanceOf(BadInputException.class)
          .hasMessageContaining("--delta");
    }
  }

  private static double gaussianDelta(double mu, double epsilon) {
    return upperTail(epsilon / mu - mu / 2) - Math.exp(epsilon) * upperTail(epsilon / mu + mu / 2);
  }

  private static double upperTail(double x) {
    return Erf.erfc(x / Math.sqrt(2)) / 2;
  }

  /** A − 1 = Σ C(α, k) qᵏ (1 − q)^(α − k) (exp(k(k − 1)/2σ²) − 1), summed in logarithms. */
  private static double binomialDivergence(double noise, double rate, int order) {
    double log = Double.NEGATIVE_INFINITY;
    for (int k = 2; k <= order; k++) {
      double exponent = k * (k - 1) / (2 * noise * noise);
      double weight =
          CombinatoricsUtils.binomialCoefficientLog(order, k)
              + k * Math.log(rate)
              + (order - k) * Math.log1p(-rate);
      log = logSum(log, weight + exponent + Math.log(-Math.expm1(-exponent)));
    }
    return logSum(0, log) / (order - 1);
  }

  private static double logSum(double a, double b) {
    return Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));
  }
}
