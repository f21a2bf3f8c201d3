package org.chocosgd.worker.model.catalog;

import java.nio.file.Path;
import java.util.function.Consumer;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.mapping.RemappedDataset;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.dl4j.UserModel;

/**
 * A network and the data that it trains on, fitted to each other. A built-in network takes its
 * shape from the data; for a user's own, the data is put in the network's terms.
 */
public record Workload(Network network, Dataset data) {
  /** The caller still owns the data, and closes it. */
  public static Workload of(TrainingConfig config, Dataset data, Consumer<String> notices) {
    if (!Models.isFile(config.model())) {
      return new Workload(Models.create(config.model(), data.schema(), config.seed()), data);
    }
    UserModel model = UserModel.read(Path.of(config.model()));
    Schema schema = model.schemaFor(data.schema(), config.data().normalize(), notices);
    model.reportIgnored(config.optimizer().adam() != null, notices);
    return new Workload(
        model.create(schema, config.seed()),
        schema.equals(data.schema()) ? data : new RemappedDataset(data, schema));
  }
}
