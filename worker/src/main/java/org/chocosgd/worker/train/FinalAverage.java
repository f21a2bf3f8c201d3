package org.chocosgd.worker.train;

import java.nio.file.Path;
import java.util.List;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.membership.View;
import org.chocosgd.worker.model.Score;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.output.MetricsText;
import org.chocosgd.worker.output.ResultFiles;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerLog;

/**
 * The run's result.
 *
 * @param view the workers whose models it covers
 */
record FinalAverage(Weights mean, View view, String sha256) {
  FinalAverage(Weights mean, View view) {
    this(mean, view, Fingerprints.sha256(mean.parameters()));
  }

  List<Integer> lostWorkers() {
    return view.lost();
  }

  /** Saves the model and tests it. {@code local} is the score of the learner's own weights. */
  Summary.Result publish(
      TrainingConfig config, Learner learner, Score local, ResultFiles files, WorkerLog log) {
    Weights own = learner.weights();
    Path model = files.saveModel(file -> learner.network().save(mean, file));
    if (config.execution().keepLocalModels()) {
      files.saveLocalModel(file -> learner.network().save(own, file));
    }
    Score averaged = learner.test(mean);
    double distance = Figures.squaredDistance(own.parameters(), mean.parameters());
    Summary.Result result = Figures.of(learner.data().schema(), local, averaged, distance, sha256);
    log.detail("finished: " + MetricsText.of(result) + "  model " + model);
    return result;
  }
}
