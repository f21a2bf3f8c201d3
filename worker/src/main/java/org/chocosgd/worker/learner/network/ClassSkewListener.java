package org.chocosgd.worker.learner.network;

import java.util.Arrays;
import java.util.function.Consumer;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.common.session.Segment;
import org.chocosgd.common.session.Session;
import org.chocosgd.worker.data.ClassSkew;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.display.Advice;
import org.chocosgd.worker.loop.StepListener;
import org.chocosgd.worker.output.RunSettings;
import org.jspecify.annotations.Nullable;

/** Finds out how the workers' classes differ, and says so at once where that will cost accuracy. */
final class ClassSkewListener implements StepListener<NetworkLearner> {
  private final RunSettings settings;
  private final Consumer<String> notices;

  /** With an agreed schema, nothing about the rows is sent that no flag asks for. */
  private final boolean mayCompare;

  private volatile @Nullable Double skew;
  private boolean told;

  ClassSkewListener(TrainingConfig config, Consumer<String> notices) {
    settings = RunSettings.of(config);
    mayCompare = config.data().table().schema() == null;
    this.notices = notices;
  }

  /** Null for one worker, and for data without classes. Any thread may ask. */
  @Nullable Double skew() {
    return skew;
  }

  @Override
  public void onSegment(Session<? extends NetworkLearner> session, Segment segment) {
    Dataset data = session.replica().source();
    long[] counts = data.classCounts();
    Pool pool = segment.pool().ofData(data.holdsOwnData()).over(Arrays.stream(counts).sum());
    if (!mayCompare
        || !pool.admits(Statistic.CLASS_SHARES)
        || counts.length == 0
        || segment.group().size() == 1) {
      return;
    }
    skew = ClassSkew.among(counts, own -> pool.sum(Statistic.CLASS_SHARES, own));
    if (!told && ClassSkew.isLarge(skew)) {
      told = true;
      Advice.forSkewedClasses(settings).ifPresent(notices);
    }
  }
}
