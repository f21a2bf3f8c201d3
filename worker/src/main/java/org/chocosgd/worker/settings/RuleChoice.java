package org.chocosgd.worker.settings;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.worker.data.DataNames;
import org.chocosgd.worker.model.catalog.Models;

/**
 * What {@code --algorithm auto} takes: gossip in the setting of the CHOCO-SGD paper, and one model
 * wherever the workers' data may differ. The flags alone must tell, as the rule decides whom a
 * worker dials.
 *
 * @param reason completes "choco took this rule, as"
 */
record RuleChoice(Algorithm rule, String reason) {
  static final Algorithm GOSSIP = Algorithms.parse("choco");
  static final Algorithm ONE_MODEL = Algorithms.parse("powersgd");
  private static final RuleChoice ALONE =
      new RuleChoice(Algorithms.parse("allreduce"), "a lone worker has no need to compress");

  static RuleChoice of(Settings settings) {
    if (settings.isGiven(MethodSettings.COMPRESSOR)) {
      Compressor given = settings.get(MethodSettings.COMPRESSOR);
      Algorithm exact = roundsFlag(settings).isPresent() ? ALONE.rule : GOSSIP;
      return new RuleChoice(
          exact.takes(given) ? exact : GOSSIP.takes(given) ? GOSSIP : ONE_MODEL,
          "--compressor " + given + " belongs to it");
    } else if (settings.isGiven(MethodSettings.GAMMA)) {
      return new RuleChoice(GOSSIP, "--gamma belongs to it");
    }
    return whyOneModel(settings)
        .map(
            why ->
                isAlone(settings) && !settings.isGiven(MethodSettings.ROUND_SCHEDULE)
                    ? ALONE
                    : new RuleChoice(ONE_MODEL, why))
        .orElse(new RuleChoice(GOSSIP, "one data set is dealt out evenly"));
  }

  /** Whether {@code --gossip-every} is {@code auto} where it is not given. */
  static boolean tunesRounds(Settings settings) {
    return settings.isGiven(DataSettings.COMMAND)
        && settings.spread() == Spread.MACHINES
        && !isAlone(settings)
        && Stream.<Setting<?>>of(
                MethodSettings.ALGORITHM,
                MethodSettings.COMPRESSOR,
                MethodSettings.GAMMA,
                MethodSettings.FRAGMENTS,
                MethodSettings.OUTER_LR,
                MethodSettings.OUTER_MOMENTUM,
                MethodSettings.ROUND_SCHEDULE,
                MethodSettings.BYTE_BUDGET)
            .noneMatch(settings::isGiven);
  }

  /** One that was given, and that only a rule with one model has a use for. */
  private static Optional<String> roundsFlag(Settings settings) {
    if (settings.isGiven(MethodSettings.ROUND_SCHEDULE)) {
      return Optional.of(MethodSettings.ROUND_SCHEDULE.flag());
    } else if (settings.get(MethodSettings.FRAGMENTS) > 1) {
      return Optional.of(MethodSettings.FRAGMENTS.flag());
    }
    return settings.isGiven(MethodSettings.GOSSIP_EVERY)
            && settings.get(MethodSettings.GOSSIP_EVERY) == ValueTypes.AUTO
        ? Optional.of("--gossip-every auto")
        : Optional.empty();
  }

  private static Optional<String> whyOneModel(Settings settings) {
    if (settings.isGiven(PrivacySettings.MASKED) && settings.get(PrivacySettings.MASKED)) {
      return Optional.of("masks can hide its sums");
    } else if (settings.isGiven(MethodSettings.OUTER_LR)
        || settings.isGiven(MethodSettings.OUTER_MOMENTUM)) {
      return Optional.of("the outer step belongs to it");
    } else if (roundsFlag(settings).isPresent()) {
      return roundsFlag(settings).map(flag -> flag + " belongs to it");
    } else if (settings.isGiven(DataSettings.COMMAND)) {
      return Optional.of("a script expects one model on all workers");
    } else if (Models.readsText(settings.get(DataSettings.MODEL))) {
      return Optional.of("gossip gives a worse model on text");
    }
    return mayDiffer(settings)
        ? Optional.of("the workers' data may differ, which costs gossip accuracy")
        : Optional.empty();
  }

  private static boolean isAlone(Settings settings) {
    return settings.isGiven(MethodSettings.WORKERS)
        && settings.get(MethodSettings.WORKERS) == 1
        && !settings.isGiven(FaultSettings.MAX_WORKERS);
  }

  private static boolean mayDiffer(Settings settings) {
    String partition = settings.find(DataSettings.PARTITION);
    return settings.spread() == Spread.SITES
        || (partition == null
            ? !DataNames.isSameEverywhere(
                settings.get(DataSettings.DATA), settings.spread() == Spread.ONE_MACHINE)
            : !List.of("fixed", "shuffle").contains(partition));
  }
}
