package org.chocosgd.worker.loop;

import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Notices;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.session.Segment;
import org.chocosgd.proto.Notice;

/**
 * Calls on all workers of a group to act before the same step.
 *
 * @param reach the rounds that a notice takes to reach everyone
 */
public record Announcer(Notices notices, Algorithm rule, int reach, Learner learner) {
  public static Announcer of(
      TrainingConfig config, Notices notices, Segment segment, Learner learner) {
    Algorithm rule = Algorithms.of(config);
    return new Announcer(notices, rule, rule.reach(segment.group().graph()), learner);
  }

  /** Returns the step: the first before which all have heard of a notice given before this one. */
  public long announce(Notice.Kind kind, long now) {
    long step = rule.stepAfterNotice(reach, learner.schedule(), now);
    notices.announce(kind, step);
    return step;
  }
}
