package org.chocosgd.worker.model.catalog;

import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.data.Baseline;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.mapping.RemappedDataset;
import org.chocosgd.worker.data.partition.PartitionedDataset;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.dl4j.UserModel;
import org.jspecify.annotations.Nullable;

/**
 * A network and the data that it trains on, fitted to each other. A built-in network takes its
 * shape from the data; for a user's own, the data is put in the network's terms.
 *
 * @param trained whether the network starts from weights that a file brought
 */
public record Workload(Network network, Schema schema, boolean trained) {
  /**
   * What a run has settled about the answers of its network.
   *
   * @param positive the class that {@code --positive} names, or empty
   * @param agreedPositive the one that the workers took for it, or empty
   * @param baseline of a new survival model
   * @param horizon null if {@code --horizon} is not given
   * @param unchanged whether a stored model is only tested
   */
  public record Use(
      String positive,
      String agreedPositive,
      Baseline baseline,
      @Nullable Double horizon,
      boolean unchanged) {}

  /** The network that the flags name, fitted to the data. */
  public static Workload of(
      TrainingConfig config, Dataset rows, Use use, Consumer<String> notices) {
    Baseline baseline = use.baseline();
    Schema data = rows.schema().withBaseline(baseline);
    requireFit(config.model(), data);
    Double horizon = use.horizon();
    if (!Models.isFile(config.model())) {
      Schema plain = withPositive(data, "", use).withBaseline(baseline.until(horizon));
      if (config.model().equals(Models.TABULAR)) {
        Schema schema = plain.piecewise();
        return new Workload(
            Models.createTabular(schema, rows.totalRows(), config.seed()), schema, false);
      }
      Schema schema = config.model().equals(Models.GLM) ? plain.unbounded() : plain;
      return new Workload(Models.create(config.model(), schema, config.seed()), schema, false);
    }
    UserModel model = UserModel.read(Path.of(config.model()));
    Schema fitted;
    if (use.unchanged()) {
      fitted = model.unchangedFor(data);
    } else {
      model = model.takingUpValuesOf(data, notices);
      fitted = model.schemaFor(data, config.data().normalize(), notices);
      model.reportIgnored(config.optimizer().adam() != null, notices);
    }
    Schema schema =
        withPositive(fitted, model.positive(), use).withBaseline(fitted.baseline().until(horizon));
    return new Workload(model.create(schema, config.seed()), schema, model.hasWeights());
  }

  /** Refuses data that a model for tables cannot take. */
  public static void requireFit(String model, Schema data) {
    if (model.equals(Models.TABULAR) && data.columns().isEmpty()) {
      throw new BadInputException(
          "--model tabular takes a table, but the data has " + data.input() + "; use --model mlp");
    } else if (model.equals(Models.GLM)
        && (data.columns().isEmpty() || data.classes().size() > 2)) {
      throw new BadInputException(
              "--model glm fits a table with two classes, a quantity, a count or a survival time, but the data has %s classes; join them with --label-map, give --task regression, or leave out --model"
                  .formatted(data.classes().size()))
          .shared();
    }
  }

  private static Schema withPositive(Schema schema, String stored, Use use) {
    List<String> classes = schema.classes();
    return schema.withPositive(
        Stream.of(use.positive(), stored, use.agreedPositive())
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
