package org.chocosgd.worker.display;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.worker.data.ClassSkew;
import org.chocosgd.worker.model.catalog.Models;
import org.chocosgd.worker.output.RunSettings;
import org.jspecify.annotations.Nullable;

/** What to try next. docs/choosing.md gives the same advice, with the figures behind it. */
public final class Advice {
  /** The share of its time that a worker waits for messages, above which the link sets the pace. */
  private static final double WAITING = 0.25;

  /** From this size on, a ring under compression ended at least 0.4 points behind a torus. */
  private static final int SLOW_RING = 16;

  private Advice() {}

  /** What would give a better model, whatever the links. */
  public static List<String> forAccuracy(RunSettings run, @Nullable Double classSkew) {
    List<String> lines = new ArrayList<>();
    if (run.workers() < 2) {
      return lines;
    }
    if (ClassSkew.isLarge(classSkew)) {
      forSkewedClasses(run).ifPresent(lines::add);
    }
    if (run.workers() >= SLOW_RING
        && run.topology().equals("ring")
        && !run.compressor().equals("none")
        && Algorithms.parse(run.algorithm()).isGossip()) {
      lines.add(
          "A ring of %d mixes slowly: --topology %s gives a better model in the same steps, for more bytes."
              .formatted(run.workers(), denserThanRing(run.workers())));
    }
    if (run.compressor().equals("sign") && Models.readsText(run.model())) {
      lines.add(
          "On text, --algorithm powersgd gives a better model than sign, on fewer bytes. Under gossip, --compressor sign:200 does.");
    }
    return lines;
  }

  /** For workers that hold very different classes; empty if the run suits them already. */
  public static Optional<String> forSkewedClasses(RunSettings run) {
    String cause = "The workers hold very different classes, ";
    if (Algorithms.parse(run.algorithm()).isGossip()) {
      return Optional.of(
          cause
              + "which costs gossip several points of accuracy: --algorithm powersgd keeps one model on all of them.");
    }
    return run.localSteps() == 1
        ? Optional.empty()
        : Optional.of(
            cause + "so their local steps part them: --gossip-every 1 gives a better model.");
  }

  /** For some numbers of workers, the torus is itself a ring. */
  private static String denserThanRing(int workers) {
    return Topologies.create("torus", workers).maxDegree() > 2 ? "torus" : "exponential";
  }

  public static boolean linkSetsThePace(double waiting, double whole) {
    return waiting > WAITING * whole;
  }

  /**
   * For a run that waited for its links.
   *
   * @param mayDiffer whether the workers may hold unlike data
   * @param waitingPerGradient its time in waiting over its time in gradients
   */
  static String forSlowLinks(RunSettings run, boolean mayDiffer, double waitingPerGradient) {
    if (run.compressor().isEmpty()) {
      return "A larger batch, or gradient accumulation, gives the links more time for each round.";
    } else if (run.command() != null && !mayDiffer) {
      return "--gossip-every auto, in place of the flags about the rule, hides as much traffic as keeps the quality.";
    }
    Compressor compressor =
        Compressor.parse(run.algorithm().equals("powersgd") ? run.compressor() : "none");
    if (compressor.rank().isEmpty()) {
      return "--algorithm powersgd sends the least where the layers are wide; --dry-run with --link and --delay picks its rank and --gossip-every.";
    } else if (mayDiffer) {
      return "Twice the --batch-size halves the traffic. Local steps would cost accuracy where the workers' data differ.";
    }
    // Each rung has four times the steps in a round and half the bytes in a step.
    LocalStepPlan plan =
        new LocalStepPlan(
            compressor.rank().getAsInt(), compressor.factorBits().orElse(8), run.localSteps());
    double waiting = waitingPerGradient;
    do {
      plan = plan.next();
      waiting /= 2;
    } while (waiting > 1 && plan.keepsAccuracy());
    return plan.flags() + " sends less often, at a cost of some tenths of a point of accuracy.";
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
