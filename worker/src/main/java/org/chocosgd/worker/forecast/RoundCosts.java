package org.chocosgd.worker.forecast;

import java.util.Arrays;
import org.chocosgd.common.collective.LinkSpeed;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.rule.Fragment;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.vector.Layout;

/** The time of a step under a rule that keeps one model, where each worker has a machine. */
public record RoundCosts(Graph graph, Layout layout, LinkSpeed link) {
  /** The processor's part of a round, as measured on one core of a server. */
  private static final double FIXED_MS = 0.5;

  private static final double MS_PER_WEIGHT = 2e-6;
  private static final double MS_PER_WEIGHT_AND_RANK = 0.14e-6;

  /** From the copy of the whole model or its gradient to the mean. */
  double roundMs(String compressor) {
    return roundMs(compressor, layout);
  }

  private double roundMs(String spec, Layout part) {
    Compressor compressor = Compressor.parse(spec);
    int rank = compressor.rank().orElse(0);
    Algorithm rule = Algorithms.parse(rank == 0 ? "allreduce" : "powersgd");
    double sendingMs =
        8e3
            * rule.mostVectorsSent(graph)
            * rule.bytesPerVector(compressor, part)
            / link.bitsPerSecond();
    return FIXED_MS
        + part.size() * (MS_PER_WEIGHT + rank * MS_PER_WEIGHT_AND_RANK)
        + (graph.size() == 1 ? 0 : rule.roundMs(graph, part.size(), sendingMs, link.delayMs()));
  }

  /** Those of each fragment's round. */
  double[] roundsMs(String compressor, int fragments) {
    Layout blocks = Fragment.withBlocks(layout, fragments);
    return Fragment.split(blocks, fragments).stream()
        .mapToDouble(fragment -> roundMs(compressor, fragment.in(blocks)))
        .toArray();
  }

  /** The mean over a phase's steps, where a step alone computes for so long. */
  double stepMs(RoundSchedule.Phase phase, double aloneMs) {
    return stepMs(roundsMs(phase.compressor(), phase.fragments()), phase.gossipEvery(), aloneMs);
  }

  static double stepMs(double[] roundsMs, int gossipEvery, double aloneMs) {
    double turnMs = aloneMs * gossipEvery / roundsMs.length;
    return (roundsMs.length == 1
            ? turnMs + roundsMs[0]
            : Arrays.stream(roundsMs).map(ms -> Math.max(ms, turnMs)).sum())
        / gossipEvery;
  }

  /** The mean over a run of so many steps. */
  public double stepMs(RoundSchedule schedule, long steps, double aloneMs) {
    double totalMs = 0;
    for (RoundSchedule.Phase phase : schedule.phases()) {
      long end = Math.min(steps, schedule.nextStart(phase.start()).orElse(steps));
      totalMs += (double) Math.max(0, end - phase.start()) * stepMs(phase, aloneMs);
    }
    return totalMs / (double) steps;
  }
}
