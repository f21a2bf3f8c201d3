package org.chocosgd.common.rule;

import org.chocosgd.common.topology.Graph;

/**
 * The time of a step where each worker has a machine and an uplink of its own. It leaves out the
 * passes of the rule, lost packets, and workers that are slower than others.
 *
 * @param bytesPerStep the busiest worker's payload, as a mean over the steps
 */
public record CostModel(
    Algorithm algorithm,
    Graph graph,
    int parameters,
    int gossipEvery,
    double bytesPerStep,
    double gradientMs) {
  /**
   * The kernel's bytes over the socket's: headers of TCP, IP and Ethernet, and acknowledgements.
   */
  public static final double HEADERS = 1.07;

  /** How long the busiest uplink is in use, as a mean over the steps. */
  public double sendingMs(double bitsPerSecond) {
    return 8e3 * HEADERS * bytesPerStep / bitsPerSecond;
  }

  /** From the first byte of a round to its last, for a delay from one worker to another. */
  private double roundMs(double bitsPerSecond, double delayMs) {
    if (graph.size() == 1) {
      return 0;
    }
    return algorithm.roundMs(graph, parameters, gossipEvery * sendingMs(bitsPerSecond), delayMs);
  }

  /** The mean over the steps. */
  public double stepMs(double bitsPerSecond, double delayMs) {
    double round = roundMs(bitsPerSecond, delayMs);
    double exchanging = algorithm.overlaps() ? Math.max(gradientMs, round) : gradientMs + round;
    return (exchanging + (gossipEvery - 1) * gradientMs) / gossipEvery;
  }
}
