package org.chocosgd.worker.forecast;

import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Layout;

/**
 * What the busiest worker is expected to send in a mean step. It follows from the settings alone.
 */
public record ExpectedTraffic(double bytes, double uncompressedBytes) {
  public static ExpectedTraffic of(TrainingConfig.Method method, int workers, Layout layout) {
    Algorithm algorithm = Algorithms.parse(method.algorithm());
    Graph graph = algorithm.graph(method.topology(), workers);
    double vectors = algorithm.mostVectorsSent(graph) / method.gossipEvery();
    return new ExpectedTraffic(
        vectors * algorithm.bytesPerVector(Compressor.parse(method.compressor()), layout),
        vectors * Float.BYTES * layout.size());
  }

  /** The steps that use up a budget, where 0 is none. */
  public long stepsWithin(long budget) {
    return budget == 0 ? Long.MAX_VALUE : (long) Math.ceil(budget / bytes);
  }
}
