package org.chocosgd.common.rule;

import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.membership.ElasticGraph;
import org.chocosgd.common.topology.Graph;

/** The table of update rules. A new rule needs its class and an entry here, and nothing else. */
public final class Algorithms {
  private static final List<Algorithm> ALL =
      List.of(
          Choco.ALGORITHM,
          PowerGossip.ALGORITHM,
          Dpsgd.ALGORITHM,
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
        "unknown --algorithm '%s'; choose from %s".formatted(name, names(any -> true)));
  }

  public static Algorithm of(TrainingConfig config) {
    return parse(config.method().algorithm());
  }

  /** The links of a run with these settings. */
  public static Graph graphOf(TrainingConfig config) {
    return of(config).graph(config.method().topology(), config.workers());
  }

  /** The links of such a run for any of the workers that may be in it. */
  public static ElasticGraph elasticGraphOf(TrainingConfig config) {
    String topology = of(config).ownTopology().orElse(config.method().topology());
    return ElasticGraph.of(graphOf(config), topology, config.faults().maxWorkers());
  }

  /** The flags of the rules that pass a test. */
  public static String names(Predicate<Algorithm> test) {
    return ALL.stream().filter(test).map(Algorithm::toString).collect(Collectors.joining(", "));
  }

  /** Refuses what makes no sense for a rule, and names the rules that it goes with. */
  public static void check(Algorithm rule, Compressor compressor, int gossipEvery) {
    Predicate<Algorithm> takes = any -> any.compressors().test().test(compressor);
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
