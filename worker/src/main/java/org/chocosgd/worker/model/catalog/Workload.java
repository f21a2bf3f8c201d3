package org.chocosgd.worker.model.catalog;

import java.nio.file.Path;
import java.util.function.Consumer;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.mapping.RemappedDataset;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.dl4j.UserModel;

/**
 * A network and the data that it trains on, fitted to each other. A built-in network takes its
 * shape from the data; for a user's own, the data is put in the network's terms.
 *
 * @param trained whether the network starts from weights that a file brought
 */
public record Workload(Network network, Schema schema, boolean trained) {
  /**
   * The network that the flags name, fitted to the data.
   *
   * @param positive as in {@link Schema}
   */
  public static Workload of(
      TrainingConfig config, Schema data, String positive, Consumer<String> notices) {
    if (!Models.isFile(config.model())) {
      Schema schema = data.withPositive(positive);
      return new Workload(Models.create(config.model(), schema, config.seed()), schema, false);
    }
    UserModel model = UserModel.read(Path.of(config.model()));
    Schema fitted = model.schemaFor(data, config.data().normalize(), notices);
    Schema schema = fitted.withPositive(ClassNames.find(positive, fitted.classes()).orElse(""));
    model.reportIgnored(config.optimizer().adam() != null, notices);
    return new Workload(model.create(schema, config.seed()), schema, model.hasWeights());
  }

  /** The data as the network takes it. */
  public Dataset adapt(Dataset data) {
    return schema.equals(data.schema().withPositive(schema.positive()))
        ? data
        : new RemappedDataset(data, schema);
  }
}
