package org.chocosgd.worker.model;

/**
 * The settings with which a model trains when no flag says otherwise.
 *
 * @param clip the largest norm of a gradient, or 0 for no clipping
 * @param rank of PowerSGD's factors
 */
public record Recipe(double lr, double momentum, double clip, double weightDecay, int rank) {}
