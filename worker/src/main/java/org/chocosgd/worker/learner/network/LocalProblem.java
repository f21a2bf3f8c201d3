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
import org.chocosgd.proto.SetupOrBuilder;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.FileForm;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.partition.PartitionedDataset;
import org.chocosgd.worker.data.partition.Sampling;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.catalog.Models;
import org.chocosgd.worker.model.catalog.Workload;
import org.jspecify.annotations.Nullable;

/**
 * What one worker is to learn, once all have agreed on the data: a network, rows in its terms, and
 * the scale of a regression's labels.
 *
 * @param source the rows in their own terms
 * @param linearStart as in the setup
 */
record LocalProblem(
    Workload workload,
    Dataset source,
    Sampling sampling,
    @Nullable ScaledLabels labels,
    List<Float> linearStart) {
  private static final Schema.LabelScale UNSCALED = new Schema.LabelScale(0, 1);

  /**
   * Settles the data, the classes' rows, the labels' scale and the linear fit. All workers call it
   * together.
   */
  static Setup agree(TrainingConfig config, int rank, LocalData local, Pool all) {
    AgreedData agreed = local.agree(all);
    Setup.Builder setup = Setup.newBuilder().setData(agreed);
    if (config.data().readsText()) {
      // Words are neither weighted nor scaled, so the text need not be encoded yet.
      return setup.build();
    }
    Dataset data = local.open(agreed);
    Schema schema = data.schema();
    Workload.requireFit(config.model(), schema);
    Pool pool = all.ofData(data.holdsOwnData());
    TrainingConfig.Fitting fitting = config.fitting();
    if (!schema.task().hasClasses() && (fitting.balanced() || fitting.positive() != null)) {
      throw new BadInputException(
          "--class-weight and --positive are about classes, but the label is a quantity; leave them out, or give --task classification");
    }
    // With an agreed schema, nothing about the rows is sent that no flag asks for.
    boolean measures = agreed.getSchema().isEmpty() && pool.admits(Statistic.COLUMN_SUMS);
    if (fitting.balanced()) {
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
    if (schema.classes().size() == 2 && !schema.columns().isEmpty()) {
      setup.setRestClass(restClass(schema, pool));
    }
    if (config.model().equals(Models.TABULAR) && pool.admits(Statistic.FIT_SUMS)) {
      Dataset rows = ((PartitionedDataset) data).inTermsOf(schema.piecewise());
      setup.addAllLinearStart(
          LinearStart.fit(
              Sampling.of(rows, config, rank, classRows(setup)),
              (double) data.totalRows() / config.workers(),
              labelScale(config, schema, setup).orElse(UNSCALED),
              pool));
    }
    return setup.build();
  }

  /** The one class to which some site's {@code --label-map} sends all other labels; else empty. */
  private static String restClass(Schema schema, Pool pool) {
    int own =
        new Spellings(schema.classes(), false)
            .find(schema.reading().form().labelMap().getOrDefault(FileForm.ANY, ""));
    byte[] all =
        pool.combine(
            Statistic.FORM,
            new byte[] {(byte) (own + 1)},
            (a, b) -> new byte[] {(byte) (bitsOf(a) | bitsOf(b))});
    int bits = bitsOf(all);
    return bits == 1 || bits == 2 ? schema.classes().get(bits - 1) : "";
  }

  private static int bitsOf(byte[] message) {
    DataManifest.require(message.length == 1, "its positive class cannot be read");
    return message[0];
  }

  private static double[] classRows(SetupOrBuilder setup) {
    return setup.getClassRowsList().stream().mapToDouble(Double::doubleValue).toArray();
  }

  private static Optional<Schema.LabelScale> labelScale(
      TrainingConfig config, Schema data, SetupOrBuilder setup) {
    Setup.LabelScale measured = setup.getLabelScale();
    return setup.hasLabelScale()
        ? Optional.of(new Schema.LabelScale(measured.getMean(), measured.getDeviation()))
        : data.labelScale().filter(given -> config.data().normalize());
  }

  /** Fits the network to the opened data of a setup. */
  static LocalProblem of(
      TrainingConfig config, int rank, Dataset data, Setup setup, Consumer<String> notices) {
    double[] classRows = classRows(setup);
    List<String> classes = data.schema().classes();
    DataManifest.require(
        classRows.length == 0 || classRows.length == classes.size(), "a class has no count");
    String named = namedPositive(config.fitting().positive(), classes);
    Workload workload = Workload.of(config, data, named, setup.getRestClass(), notices);
    ScaledLabels labels =
        labelScale(config, data.schema(), setup)
            .flatMap(
                scale ->
                    workload
                        .network()
                        .linearOutput()
                        .map(output -> new ScaledLabels(output, scale.mean(), scale.deviation())))
            .orElse(null);
    return new LocalProblem(
        workload,
        data,
        Sampling.of(data, config, rank, classRows).map(workload::adapt),
        labels,
        setup.getLinearStartList());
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
    return initialWeights(linearStart);
  }

  /** For a site that trains by itself, and so may not start from the fit of all. */
  Weights initialWeights(Sampling alone, long rows) {
    Schema.LabelScale scale =
        labels == null ? UNSCALED : new Schema.LabelScale(labels.mean(), labels.deviation());
    return initialWeights(
        linearStart.isEmpty()
            ? linearStart
            : LinearStart.fit(
                alone, (double) rows / alone.weight(), scale, Pool.open((own, merge) -> own)));
  }

  private Weights initialWeights(List<Float> fit) {
    Weights start = LinearStart.applied(fit, network(), workload.schema().plainInputs());
    return labels != null && workload.trained() ? labels.scaled(start) : start;
  }

  /** As a model file holds them. */
  Weights finished(Weights trained) {
    return labels == null ? trained : labels.inLabelUnits(trained);
  }

  private static String namedPositive(@Nullable String named, List<String> classes) {
    if (named == null) {
      return "";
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
