package org.chocosgd.worker.learner.network;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.proto.Setup;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.partition.PartitionedDataset;
import org.chocosgd.worker.data.partition.Sampling;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.catalog.Workload;
import org.jspecify.annotations.Nullable;

/**
 * What one worker is to learn, once all have agreed on the data: a network, rows in its terms, and
 * the scale of a regression's labels.
 *
 * @param source the rows in their own terms
 */
record LocalProblem(
    Workload workload, Dataset source, Sampling sampling, @Nullable ScaledLabels labels) {
  /** Settles the data, the classes' rows and the labels' scale. All workers call it together. */
  static Setup agree(TrainingConfig config, LocalData local, Pool all) {
    AgreedData agreed = local.agree(all);
    Setup.Builder setup = Setup.newBuilder().setData(agreed);
    if (config.data().readsText()) {
      // Words are neither weighted nor scaled, so the text need not be encoded yet.
      return setup.build();
    }
    Dataset data = local.open(agreed);
    Schema schema = data.schema();
    Pool pool = all.ofData(data.holdsOwnData());
    TrainingConfig.Fitting fitting = config.fitting();
    if (!schema.task().hasClasses() && (fitting.balanced() || fitting.positive() != null)) {
      throw new BadInputException(
          "--class-weight and --positive are about classes, but the label is a quantity; leave them out, or give --task classification");
    }
    // With an agreed schema, nothing about the rows is sent that no flag asks for.
    boolean measures = agreed.getSchema().isEmpty() && pool.admits(Statistic.COLUMN_SUMS);
    if (fitting.balanced() || (measures && schema.classes().size() == 2)) {
      long[] counts = data.classCounts();
      Arrays.stream(
              pool.over(Arrays.stream(counts).sum()).sum(Statistic.COLUMN_SUMS, asDoubles(counts)))
          .forEach(setup::addClassRows);
    }
    if (measures
        && !schema.task().hasClasses()
        && config.data().normalize()
        && data instanceof PartitionedDataset rows) {
      ScaledLabels.measure(rows.training(), pool.over(rows.training().count()))
          .ifPresent(setup::setLabelScale);
    }
    return setup.build();
  }

  /** Fits the network to the opened data of a setup. */
  static LocalProblem of(
      TrainingConfig config, int rank, Dataset data, Setup setup, Consumer<String> notices) {
    double[] classRows =
        setup.getClassRowsList().stream().mapToDouble(Double::doubleValue).toArray();
    List<String> classes = data.schema().classes();
    DataManifest.require(
        classRows.length == 0 || classRows.length == classes.size(), "a class has no count");
    String positive = positive(config.fitting().positive(), classes, classRows);
    Workload workload = Workload.of(config, data.schema(), positive, notices);
    Setup.LabelScale measured = setup.getLabelScale();
    Optional<Schema.LabelScale> labelScale =
        setup.hasLabelScale()
            ? Optional.of(new Schema.LabelScale(measured.getMean(), measured.getDeviation()))
            : data.schema().labelScale().filter(given -> config.data().normalize());
    ScaledLabels labels =
        labelScale
            .flatMap(
                scale ->
                    workload
                        .network()
                        .linearOutput()
                        .map(output -> new ScaledLabels(output, scale.mean(), scale.deviation())))
            .orElse(null);
    return new LocalProblem(
        workload, data, Sampling.of(data, config, rank, classRows).map(workload::adapt), labels);
  }

  /** The same rows for a site that trains by itself. */
  Sampling alone(TrainingConfig config, int rank) {
    return Sampling.of(source, config, rank, asDoubles(source.classCounts())).map(workload::adapt);
  }

  Network network() {
    return workload.network();
  }

  Dataset data() {
    return sampling.data();
  }

  Engine around(Engine engine) {
    return labels == null ? engine : labels.around(engine);
  }

  Weights initialWeights() {
    Weights start = network().initialWeights();
    return labels != null && workload.trained() ? labels.scaled(start) : start;
  }

  /** As a model file holds them. */
  Weights finished(Weights trained) {
    return labels == null ? trained : labels.inLabelUnits(trained);
  }

  private static String positive(@Nullable String named, List<String> classes, double[] classRows) {
    if (named == null) {
      return classes.size() == 2 && classRows.length == 2
          ? classes.get(classRows[0] < classRows[1] ? 0 : 1)
          : "";
    } else if (classes.size() != 2) {
      throw new BadInputException(
          "--positive picks one of two classes, but there are %d; leave it out, or join classes with --label-map"
              .formatted(classes.size()));
    }
    return ClassNames.find(named, classes)
        .orElseThrow(
            () ->
                new BadInputException(
                    "--positive %s is no class; give one of %s"
                        .formatted(Excerpt.of(named), Excerpt.of(classes))));
  }

  private static double[] asDoubles(long[] counts) {
    return Arrays.stream(counts).asDoubleStream().toArray();
  }
}
