package org.chocosgd.worker.settings;

import java.util.List;
import java.util.Optional;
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
  private static final Algorithm ONE_MODEL = Algorithms.parse("powersgd");
  private static final RuleChoice ALONE =
      new RuleChoice(Algorithms.parse("allreduce"), "a lone worker has no need to compress");

  static RuleChoice of(Settings settings) {
    if (settings.isGiven(MethodSettings.COMPRESSOR)) {
      Compressor given = settings.get(MethodSettings.COMPRESSOR);
      return new RuleChoice(
          GOSSIP.takes(given) ? GOSSIP : ONE_MODEL, "--compressor " + given + " belongs to it");
    } else if (settings.isGiven(MethodSettings.GAMMA)) {
      return new RuleChoice(GOSSIP, "--gamma belongs to it");
    }
    return whyOneModel(settings)
        .map(why -> isAlone(settings) ? ALONE : new RuleChoice(ONE_MODEL, why))
        .orElse(new RuleChoice(GOSSIP, "one data set is dealt out evenly"));
  }

  private static Optional<String> whyOneModel(Settings settings) {
    if (settings.isGiven(PrivacySettings.MASKED) && settings.get(PrivacySettings.MASKED)) {
      return Optional.of("masks can hide its sums");
    } else if (settings.isGiven(MethodSettings.OUTER_LR)
        || settings.isGiven(MethodSettings.OUTER_MOMENTUM)) {
      return Optional.of("the outer step belongs to it");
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
