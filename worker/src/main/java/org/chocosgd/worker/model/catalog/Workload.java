package org.chocosgd.worker.model.catalog;

import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.PositiveClass;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.mapping.RemappedDataset;
import org.chocosgd.worker.data.partition.PartitionedDataset;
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
   * @param positive the class that {@code --positive} names, or empty
   * @param restClass the one to which {@code --label-map} sends all other labels, or empty
   */
  public static Workload of(
      TrainingConfig config,
      Dataset rows,
      String positive,
      String restClass,
      Consumer<String> notices) {
    Schema data = rows.schema();
    requireFit(config.model(), data);
    if (config.model().equals(Models.TABULAR)) {
      Schema schema = withPositive(data, positive, "", restClass).piecewise();
      return new Workload(
          Models.createTabular(schema, rows.totalRows(), config.seed()), schema, false);
    } else if (!Models.isFile(config.model())) {
      Schema schema = withPositive(data, positive, "", restClass);
      return new Workload(Models.create(config.model(), schema, config.seed()), schema, false);
    }
    UserModel model = UserModel.read(Path.of(config.model())).takingUpValuesOf(data, notices);
    Schema fitted = model.schemaFor(data, config.data().normalize(), notices);
    Schema schema = withPositive(fitted, positive, model.positive(), restClass);
    model.reportIgnored(config.optimizer().adam() != null, notices);
    return new Workload(model.create(schema, config.seed()), schema, model.hasWeights());
  }

  /** Refuses images for the network for tables. */
  public static void requireFit(String model, Schema data) {
    if (model.equals(Models.TABULAR) && data.columns().isEmpty()) {
      throw new BadInputException(
          "--model tabular takes a table, but the data has " + data.input() + "; use --model mlp");
    }
  }

  /** No count of rows has a say, so it cannot change from one run to the next. */
  private static Schema withPositive(Schema schema, String named, String stored, String restClass) {
    List<String> classes = schema.classes();
    return schema.withPositive(
        Stream.of(named, stored, PositiveClass.byMeaning(classes).orElse(""), restClass)
            .filter(name -> !name.isEmpty() && classes.size() == 2)
            .flatMap(name -> ClassNames.find(name, classes).stream())
            .findFirst()
            .orElse(""));
  }

  /** The data as the network takes it. */
  public Dataset adapt(Dataset data) {
    if (schema.equals(data.schema().withPositive(schema.positive()))) {
      return data;
    }
    return data instanceof PartitionedDataset table && !schema.columns().isEmpty()
        ? table.inTermsOf(schema)
        : new RemappedDataset(data, schema);
  }
}
