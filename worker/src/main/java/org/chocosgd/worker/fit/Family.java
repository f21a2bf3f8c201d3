package org.chocosgd.worker.fit;

/** The loss of a row with the label y, as a function of its linear predictor η. */
public enum Family {
  /** (η − y)² / 2. */
  LINEAR,
  /** ln(1 + e^η) − yη. */
  LOGISTIC,
  /** e^η − y + y·(ln y − η), which is half the deviance. */
  POISSON;

  /** The label that is expected. The loss has the slope mean − y. */
  public double mean(double eta) {
    return switch (this) {
      case LINEAR -> eta;
      case LOGISTIC -> 1 / (1 + StrictMath.exp(-eta));
      case POISSON -> StrictMath.exp(eta);
    };
  }

  public double loss(double eta, double y) {
    return switch (this) {
      case LINEAR -> (eta - y) * (eta - y) / 2;
      case LOGISTIC ->
          Math.max(eta, 0) - y * eta + StrictMath.log1p(StrictMath.exp(-Math.abs(eta)));
      case POISSON -> StrictMath.exp(eta) - y + (y > 0 ? y * (StrictMath.log(y) - eta) : 0);
    };
  }

  public double curvature(double mean) {
    return switch (this) {
      case LINEAR -> 1;
      case LOGISTIC -> mean * (1 - mean);
      case POISSON -> mean;
    };
  }
}
