package org.chocosgd.common.rule;

import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.membership.ElasticGraph;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Reachability;
import org.chocosgd.common.topology.Topologies;

/** The table of update rules. A new rule needs its class and an entry here, and nothing else. */
public final class Algorithms {
  private static final List<Algorithm> ALL =
      List.of(
          Choco.ALGORITHM,
          PowerGossip.ALGORITHM,
          Dpsgd.ALGORITHM,
          Dpsgd.OVERLAPPING,
          Dcd.ALGORITHM,
          Ecd.ALGORITHM,
          DeepSqueeze.ALGORITHM,
          AllReduce.ALGORITHM,
          Central.ALGORITHM,
          EfSgd.ALGORITHM,
          PowerSgd.ALGORITHM);

  private Algorithms() {}

  public static List<Algorithm> all() {
    return ALL;
  }

  public static Algorithm parse(String name) {
    for (Algorithm algorithm : ALL) {
      if (algorithm.toString().equals(name)) {
        return algorithm;
      }
    }
    throw new BadInputException(
        "unknown --algorithm '%s'; choose from auto, %s".formatted(name, names(any -> true)));
  }

  public static Algorithm of(TrainingConfig config) {
    return parse(config.method().algorithm());
  }

  /** The links of a run with these settings. */
  public static Graph graphOf(TrainingConfig config) {
    Algorithm rule = of(config);
    Graph wanted = wantedGraphOf(config);
    Optional<List<Integer>> impossible = config.reachability().impossibleEdge(wanted);
    if (impossible.isPresent() && !rule.takesOtherLinks()) {
      throw new BadInputException(
          sites ->
              "--algorithm %s needs a link between %s and %s, but both only dial out; give one an address, or take one of %s"
                  .formatted(
                      rule,
                      sites.worker(impossible.get().get(0)),
                      sites.worker(impossible.get().get(1)),
                      names(Algorithm::takesOtherLinks)));
    }
    return config.reachability().rewire(wanted);
  }

  private static Graph wantedGraphOf(TrainingConfig config) {
    return of(config).graph(config.method().topology(), config.workers());
  }

  /**
   * The graph as workers and checkpoints compare it. Only gossip keeps state for each edge, so
   * under other rules a site may gain or lose its address before the run is resumed.
   */
  public static String describeGraph(TrainingConfig config) {
    Graph wanted = wantedGraphOf(config);
    Reachability reachability = config.reachability();
    return Topologies.describe(wanted)
        + (of(config).isGossip() && reachability.impossibleEdge(wanted).isPresent()
            ? " with no address for the ranks " + reachability.dialOnly()
            : "");
  }

  /** The links of such a run for any of the workers that may be in it. */
  public static ElasticGraph elasticGraphOf(TrainingConfig config) {
    String topology = of(config).ownTopology().orElse(config.method().topology());
    return ElasticGraph.of(wantedGraphOf(config), topology, config.faults().maxWorkers())
        .within(config.reachability());
  }

  /** The flags of the rules that pass a test. */
  public static String names(Predicate<Algorithm> test) {
    return ALL.stream().filter(test).map(Algorithm::toString).collect(Collectors.joining(", "));
  }

  /** Refuses what makes no sense for a rule, and names the rules that it goes with. */
  public static void check(Algorithm rule, Compressor compressor, int gossipEvery) {
    Predicate<Algorithm> takes = any -> any.takes(compressor);
    if (!takes.test(rule)) {
      throw new BadInputException(
          "--algorithm %s takes --compressor %s, not %s; that one goes with %s"
              .formatted(rule, rule.compressors().forms(), compressor, names(takes)));
    }
    if (gossipEvery > 1 && !rule.allowsLocalSteps()) {
      throw new BadInputException(
          "--algorithm %s must exchange at every step; --gossip-every goes with %s"
              .formatted(rule, names(Algorithm::allowsLocalSteps)));
    }
  }
}
