package org.chocosgd.worker.learner.network;

import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Excerpt;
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
  /** All workers call it together. A run of the first release agreed on none of this. */
  static LocalProblem agree(
      TrainingConfig config,
      int rank,
      Dataset data,
      Agreement agreement,
      Consumer<String> notices) {
    TrainingConfig.Fitting fitting = config.fitting();
    List<String> classes = data.schema().classes();
    boolean current = config.data().table().version() > 1;
    if (!data.schema().task().hasClasses() && (fitting.balanced() || fitting.positive() != null)) {
      throw new BadInputException(
          "--class-weight and --positive are about classes, but the label is a quantity; leave them out, or give --task classification");
    }
    // With an agreed schema, nothing about the rows is sent that no flag asks for.
    boolean counted =
        fitting.balanced()
            || (current
                && classes.size() == 2
                && config.data().table().schema() == null
                && !config.privacy().isDifferential());
    double[] classRows = counted ? agreement.sum(asDoubles(data.classCounts())) : new double[0];
    Workload workload =
        Workload.of(
            config, data.schema(), positive(fitting.positive(), classes, classRows), notices);
    ScaledLabels labels = null;
    boolean mayScale = data.schema().labelScale().isPresent() || !config.privacy().isDifferential();
    if (current
        && mayScale
        && config.data().normalize()
        && data instanceof PartitionedDataset rows) {
      labels =
          workload
              .network()
              .linearOutput()
              .map(
                  output ->
                      data.schema()
                          .labelScale()
                          .map(given -> new ScaledLabels(output, given.mean(), given.deviation()))
                          .orElseGet(() -> ScaledLabels.agree(output, rows.training(), agreement)))
              .orElse(null);
    }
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
