package org.chocosgd.worker.settings;

import static org.chocosgd.worker.settings.SettingsTable.ALGORITHM;
import static org.chocosgd.worker.settings.SettingsTable.MAX_WORKERS;
import static org.chocosgd.worker.settings.SettingsTable.MIN_WORKERS;
import static org.chocosgd.worker.settings.SettingsTable.ON_PEER_LOSS;
import static org.chocosgd.worker.settings.SettingsTable.WORKERS;

import org.chocosgd.common.BadInputException;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.topology.Topologies;

/** Checks the settings by which workers come and go against the run's size and its rule. */
public final class MembershipChecks {
  private MembershipChecks() {}

  static void check(Settings settings) {
    if (settings.get(ON_PEER_LOSS).equals("continue")) {
      requireCarryOn(settings, "--on-peer-loss continue");
    }
    int workers = settings.get(WORKERS);
    if (settings.get(MIN_WORKERS) > workers) {
      throw new BadInputException(
          "--min-workers must be at most %d, the number of workers, not %d"
              .formatted(workers, settings.get(MIN_WORKERS)));
    }
    int ranks = maxWorkers(settings);
    if (ranks > workers) {
      requireCarryOn(settings, "--max-workers " + ranks);
    }
  }

  /** How many ranks the run has, with those that may join later. */
  public static int maxWorkers(Settings settings) {
    int workers = settings.get(WORKERS);
    int ranks = settings.get(MAX_WORKERS);
    if (settings.isGiven(MAX_WORKERS) && (ranks < workers || ranks > Topologies.MAX_WORKERS)) {
      throw new BadInputException(
          "--max-workers must be from %d, the number of workers, to %d, not %d"
              .formatted(workers, Topologies.MAX_WORKERS, ranks));
    }
    return ranks;
  }

  /** Refuses a flag by which workers come or go, in a run that stops at the first loss. */
  public static void requireCarryOn(Settings settings, String flag) {
    Algorithm rule = settings.get(ALGORITHM);
    if (!rule.survivesLoss()) {
      throw new BadInputException(
          "--algorithm %s needs all its workers; %s goes with %s"
              .formatted(rule, flag, Algorithms.names(Algorithm::survivesLoss)));
    }
    if (settings.get(ON_PEER_LOSS).equals("stop")) {
      throw new BadInputException(
          "%s needs a run that goes on when its workers change; leave it out, or give --on-peer-loss continue"
              .formatted(flag));
    }
  }
}
