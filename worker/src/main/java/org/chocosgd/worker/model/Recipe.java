package org.chocosgd.worker.model;

/**
 * The settings with which a model trains when no flag says otherwise.
 *
 * @param clip the largest norm of a gradient, or 0 for no clipping
 */
public record Recipe(double lr, double momentum, double clip, double weightDecay) {
  public Recipe(double lr, double momentum, double clip) {
    this(lr, momentum, clip, 1e-4);
  }
}
