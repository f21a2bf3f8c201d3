package org.chocosgd.worker.model;

import java.util.OptionalDouble;

/**
 * The settings with which a model trains when no flag says otherwise.
 *
 * @param clip the largest norm of a gradient, or 0 for no clipping
 * @param rank of PowerSGD's factors
 * @param signGamma CHOCO-SGD's consensus step size under {@code sign}, where a search has found a
 *     better one than {@code auto}
 */
public record Recipe(
    double lr,
    double momentum,
    double clip,
    double weightDecay,
    int rank,
    OptionalDouble signGamma) {
  public Recipe(double lr, double momentum, double clip, double weightDecay, int rank) {
    this(lr, momentum, clip, weightDecay, rank, OptionalDouble.empty());
  }
}
