package org.chocosgd.worker.display;

import java.util.ArrayList;
import java.util.List;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.worker.model.catalog.Models;
import org.chocosgd.worker.output.RunSettings;

/** What to try next. docs/choosing.md gives the same advice, with the figures behind it. */
public final class Advice {
  /** The share of its time that a worker waits for messages, above which the link sets the pace. */
  private static final double WAITING = 0.25;

  /** From this size on, a ring under compression ended at least 0.4 points behind a torus. */
  private static final int SLOW_RING = 16;

  private Advice() {}

  /** What would give a better model, whatever the links. */
  public static List<String> forAccuracy(RunSettings run) {
    List<String> lines = new ArrayList<>();
    if (run.workers() >= SLOW_RING
        && run.topology().equals("ring")
        && !run.compressor().equals("none")
        && Algorithms.parse(run.algorithm()).followsTopology()) {
      lines.add(
          "A ring of %d mixes slowly: --topology %s gives a better model in the same steps, for more bytes."
              .formatted(run.workers(), denserThanRing(run.workers())));
    }
    if (run.workers() > 1
        && run.algorithm().equals("choco")
        && run.compressor().equals("sign")
        && Models.readsText(run.model())) {
      lines.add(
          "On text, --compressor top:0.1 gives a better model than sign, for four times the bytes.");
    }
    return lines;
  }

  /** For some numbers of workers, the torus is itself a ring. */
  private static String denserThanRing(int workers) {
    return Topologies.create("torus", workers).maxDegree() > 2 ? "torus" : "exponential";
  }

  public static boolean linkSetsThePace(double waiting, double whole) {
    return waiting > WAITING * whole;
  }

  /** For a run that waits for its links. */
  public static String forSlowLinks(RunSettings run) {
    if (run.compressor().equals("none")) {
      return "--algorithm choco --compressor sign sends about one bit per weight in place of 32.";
    } else if (run.algorithm().equals("powergossip")) {
      return "--gossip-every %d halves the traffic, and so does twice the --batch-size."
          .formatted(2 * run.gossipEvery());
    } else if (!Models.readsText(run.model())
        && (run.compressor().equals("sign") || !run.algorithm().equals("choco"))) {
      return "--algorithm powergossip --compressor lowrank:2 sends less than sign where the layers are wide; --dry-run tells how much.";
    }
    return run.algorithm().equals("choco")
        ? "--gossip-every %d halves the traffic, at some cost in accuracy."
            .formatted(2 * run.gossipEvery())
        : "Twice the --batch-size halves the traffic.";
  }

  /** For a run that waits for its gradients. */
  public static String forBusyProcessors(boolean oneMachine) {
    return oneMachine
        ? "--hosts FILE gives each worker a machine of its own."
        : "The links have room: more machines, or more --threads on each, would finish sooner.";
  }

  /** For workers whose local models score clearly above or below their average. */
  static String forDrift() {
    return "The workers' models drifted apart: choco tune searches --lr and --gamma.";
  }
}
