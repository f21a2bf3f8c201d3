package org.chocosgd.worker.check;

import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.proto.CheckMessage;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.source.DataSources;
import org.jspecify.annotations.Nullable;

/**
 * This site's data, read as its worker would read it before it meets the others.
 *
 * @param form null for data that cannot be used
 * @param fault why not. It may quote a cell, so it stays at this site.
 */
record OwnData(CheckMessage.@Nullable Form form, @Nullable String fault) {
  static OwnData read(TrainingConfig config, int rank, Consumer<String> notices) {
    if (config.runsScript()) {
      return new OwnData(null, null);
    }
    try {
      DataSources.open(config.data(), rank, config.workers(), config.seed(), notices::accept);
      if (config.data().readsText()) {
        return new OwnData(CheckMessage.Form.newBuilder().setShape("text").build(), null);
      }
      ExampleFormat format = DataSources.format(config.data(), rank, config.workers());
      return new OwnData(
          CheckMessage.Form.newBuilder()
              .setShape(format.shape().toString())
              .addAllColumns(format.columns())
              .setLabel(format.label())
              .build(),
          null);
    } catch (BadInputException e) {
      return new OwnData(null, String.valueOf(e.getMessage()));
    }
  }
}
