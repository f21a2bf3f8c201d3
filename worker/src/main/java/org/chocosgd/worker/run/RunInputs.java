package org.chocosgd.worker.run;

import java.util.function.Supplier;
import org.chocosgd.common.Notifier;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.source.DataSources;

/** The parts of a run that a program may bring itself, where a command names them in flags. */
public record RunInputs(Supplier<LocalData> rows, Compressor compressor) {
  public static RunInputs named(
      TrainingConfig config, int rank, boolean resuming, Notifier notices) {
    return new RunInputs(
        () ->
            resuming
                ? DataSources.reopen(config.data(), rank, config.workers(), config.seed(), notices)
                : DataSources.open(config.data(), rank, config.workers(), config.seed(), notices),
        Compressor.parse(config.method().compressor()));
  }
}
