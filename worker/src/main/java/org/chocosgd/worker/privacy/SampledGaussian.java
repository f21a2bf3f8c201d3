package org.chocosgd.worker.privacy;

/**
 * One step of DP-SGD, for data sets that differ by one added or removed row. Its Rényi divergence
 * of order α is ln A / (α − 1), with (Mironov, Talwar and Zhang, 2019)
 *
 * <pre>A = E (1 + u)^α,    u = q (exp(t/σ − 1/2σ²) − 1),    t standard normal.</pre>
 *
 * <p>The trapezoid rule converges geometrically on this integral, for whole and fractional orders
 * alike. As E u = 0, it sums (1 + u)^α − 1 − αu. Those terms are positive, so A − 1 keeps its
 * digits even where it is 10⁻²⁰, and the number of steps can multiply it.
 *
 * @param noise σ, the noise's deviation over the clipping norm
 * @param rate q, the probability that a row is in the batch
 */
record SampledGaussian(double noise, double rate) {
  /** The integrand peaks between 0 and max(α, 2)/σ. This far outside, it has fallen by e⁻⁴⁰. */
  private static final double REACH = 9;

  private static final double FARTHEST_PEAK = 4096;

  /** Well above the error of the sum, so that the result is an upper bound. */
  private static final double MARGIN = 1 + 1e-6;

  double divergence(double order) {
    double unsampled = order / (2 * noise * noise);
    double peak = Math.max(order, 2) / noise;
    if (rate == 1 || peak > FARTHEST_PEAK) {
      // Sampling never raises the divergence.
      return unsampled;
    }
    double spacing = noise < 1 ? 0.25 : 0.5;
    // The sum is exp(scale) · sum, since a single term can overflow.
    double scale = 0;
    double sum = 0;
    for (double t = -REACH; t < peak + REACH; t += spacing) {
      double logRatio = (t - 0.5 / noise) / noise;
      double u = rate * StrictMath.expm1(logRatio);
      double exponent = -t * t / 2;
      double factor;
      if (Math.abs(order * u) < 1e-3) {
        double higher = 1 + (order - 2) * u / 3 * (1 + (order - 3) * u / 4);
        factor = order * (order - 1) / 2 * u * u * higher;
      } else {
        double log = Double.isFinite(u) ? StrictMath.log1p(u) : logRatio + StrictMath.log(rate);
        if (order * log < 30) {
          factor = StrictMath.expm1(order * log) - order * u;
        } else {
          exponent += order * log;
          factor =
              1
                  - order * StrictMath.exp((1 - order) * log)
                  + (order - 1) * StrictMath.exp(-order * log);
        }
      }
      if (exponent > scale) {
        sum *= StrictMath.exp(scale - exponent);
        scale = exponent;
      }
      sum += factor * StrictMath.exp(exponent - scale);
    }
    sum *= spacing / Math.sqrt(2 * Math.PI);
    double logMoment =
        scale == 0 ? StrictMath.log1p(sum) : scale + StrictMath.log(sum + StrictMath.exp(-scale));
    return Math.min(unsampled, MARGIN * logMoment / (order - 1));
  }
}
