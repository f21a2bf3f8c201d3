package org.chocosgd.worker.learner.network;

import org.chocosgd.common.optim.InProcessModel;
import org.chocosgd.common.time.BusyClock;
import org.chocosgd.worker.model.Score;

/** A worker's loss, which remembers how its last batch went. */
interface LocalObjective extends InProcessModel.Objective {
  /** It runs while a gradient is computed. */
  BusyClock clock();

  Score lastScore();
}
