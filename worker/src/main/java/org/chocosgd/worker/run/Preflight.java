package org.chocosgd.worker.run;

import java.util.function.Consumer;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.worker.data.source.DataSources;
import org.chocosgd.worker.model.catalog.Engines;
import org.chocosgd.worker.model.catalog.Models;
import org.chocosgd.worker.settings.ExecutionSettings;

/** Finds the mistakes that can be found before any worker starts. */
public final class Preflight {
  private Preflight() {}

  /** For workers on this machine. Also does once what they would all do: download and unpack. */
  public static void check(TrainingConfig config, Consumer<String> notices) {
    checkSettings(config);
    if (config.runsScript()) {
      return;
    }
    DataSources.prepare(config.data(), config.workers(), notices);
    if (Models.isFile(config.model())) {
      DataSources.imageShape(config.data())
          .ifPresent(shape -> Models.requireFit(config.model(), shape));
    }
    Models.unpackNatives();
  }

  /** The part that looks at no data. */
  public static void checkSettings(TrainingConfig config) {
    Algorithms.graphOf(config);
    Engines.check(ExecutionSettings.ENGINE.in(config));
  }
}
