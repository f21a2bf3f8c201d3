package org.chocosgd.worker.learner.network;

import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.proto.Setup;
import org.chocosgd.proto.SetupOrBuilder;
import org.chocosgd.worker.data.Baseline;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.FileForm;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.PositiveClass;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.partition.PartitionedDataset;
import org.chocosgd.worker.data.partition.Sampling;
import org.chocosgd.worker.learner.WorkerParts;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Precision;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.catalog.Engines;
import org.chocosgd.worker.model.catalog.Models;
import org.chocosgd.worker.model.catalog.Workload;
import org.chocosgd.worker.model.dl4j.Architectures;
import org.chocosgd.worker.settings.ExecutionSettings;
import org.chocosgd.worker.settings.StudySettings;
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
  /** A gain in the log-likelihood that chance seldom gives. */
  private static final double EVIDENCE = 2;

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
          "--class-weight and --positive are about classes, but the label is a quantity or an event; leave them out, or give --task classification");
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
        && schema.task() == TaskKind.REGRESSION
        && !StudySettings.EVALUATE_ONLY.in(config)
        && config.data().normalize()
        && data instanceof PartitionedDataset rows) {
      ScaledLabels.measure(rows.training(), pool.over(rows.training().count()))
          .ifPresent(setup::setLabelScale);
    }
    if (schema.classes().size() == 2) {
      // No count of rows has a say, so it cannot change from one run to the next.
      String rest = schema.columns().isEmpty() ? "" : restClass(schema, pool);
      setup.setPositive(
          1 + schema.classes().indexOf(PositiveClass.byMeaning(schema.classes()).orElse(rest)));
    }
    CrossValidation.requireHiddenFolds(data, config, pool);
    return withStart(config, rank, data, setup, true, pool);
  }

  /**
   * Adds what the fit starts from, in place of any that was for other rows. All workers call it
   * together.
   *
   * @param whole false for the rows of a fold
   */
  static Setup withStart(
      TrainingConfig config,
      int rank,
      Dataset data,
      Setup.Builder setup,
      boolean whole,
      Pool pool) {
    setup.clearLinearStart().clearHazards();
    Schema schema = data.schema();
    boolean tabular = config.model().equals(Models.TABULAR);
    // A trained model keeps its baseline.
    List<Double> grid =
        Models.isFile(config.model()) ? List.of() : setup.getData().getTimeGridList();
    if (config.data().table().exact()) {
      Glm.agree(
          (PartitionedDataset) data,
          setup.addAllHazards(Collections.nCopies(grid.size(), 0.0)),
          whole,
          pool);
    } else if ((tabular || !grid.isEmpty()) && pool.admits(Statistic.FIT_SUMS)) {
      Dataset rows = ((PartitionedDataset) data).inTermsOf(schema.piecewise());
      LinearStart.Fit fit =
          LinearStart.fit(
              Sampling.of(rows, config, rank, classRows(setup)),
              (double) data.totalRows() / config.workers(),
              labelScale(config, schema, setup).orElse(UNSCALED),
              grid,
              pool);
      setup.addAllHazards(fit.hazards()).addAllLinearStart(tabular ? fit.weights() : List.of());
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
        : data.labelScale()
            .filter(
                given ->
                    config.data().normalize()
                        && data.task() == TaskKind.REGRESSION
                        && !StudySettings.EVALUATE_ONLY.in(config));
  }

  /** Fits the network to the opened data of a setup. */
  static LocalProblem of(
      TrainingConfig config, int rank, Dataset data, Setup setup, Consumer<String> notices) {
    double[] classRows = classRows(setup);
    List<String> classes = data.schema().classes();
    DataManifest.require(
        classRows.length == 0 || classRows.length == classes.size(), "a class has no count");
    DataManifest.require(
        setup.getPositive() >= 0 && setup.getPositive() <= classes.size(),
        "its positive class is unknown");
    String named = namedPositive(config.fitting().positive(), classes);
    Baseline baseline =
        setup.getHazardsCount() == 0
            ? Baseline.NONE
            : new Baseline(
                setup.getData().getTimeGridList(),
                setup.getHazardsList(),
                setup.getData().getHorizon());
    DataManifest.require(
        setup.getHazardsCount() == 0 || baseline.hasAllParts(), "its hazards do not fit its times");
    Workload workload =
        Workload.of(
            config,
            data,
            new Workload.Use(
                named,
                setup.getPositive() == 0 ? "" : classes.get(setup.getPositive() - 1),
                baseline,
                StudySettings.HORIZON.find(config),
                StudySettings.EVALUATE_ONLY.in(config)),
            notices);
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

  /**
   * The network beside a linear fit must earn its place. On a few validation rows, half of all
   * useless changes lower the loss a little.
   */
  double validationMargin() {
    // A squared error in units of the labels' variance is about twice a log-likelihood.
    return linearStart.isEmpty()
        ? 0
        : EVIDENCE * (labels == null ? 1 : 2 * Math.pow(labels.deviation(), 2));
  }

  Network network() {
    return workload.network();
  }

  Dataset data() {
    return sampling.data();
  }

  /** The caller closes it. */
  Engine newEngine(WorkerParts parts, int batchCapacity, Consumer<String> notices) {
    TrainingConfig config = parts.config();
    Engine engine =
        Engines.create(
            ExecutionSettings.ENGINE.in(config),
            Precision.named(ExecutionSettings.PRECISION.in(config)),
            network(),
            batchCapacity,
            parts.placement().threads(),
            notices);
    return labels == null ? engine : labels.around(engine);
  }

  Weights initialWeights() {
    return initialWeights(linearStart);
  }

  /** For a site that trains by itself, and so may not start from the fit of all. */
  Weights initialWeights(Sampling alone, long rows) {
    return initialWeights(
        linearStart.isEmpty()
            ? linearStart
            : LinearStart.fit(
                    alone,
                    (double) rows / alone.weight(),
                    labelScale(),
                    workload.schema().baseline().times(),
                    Pool.open((own, merge) -> own))
                .weights());
  }

  Schema.LabelScale labelScale() {
    return labels == null ? UNSCALED : new Schema.LabelScale(labels.mean(), labels.deviation());
  }

  private Weights initialWeights(List<Float> fit) {
    Weights start =
        LinearStart.applied(fit, network(), Architectures.LINEAR, workload.schema().plainInputs());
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
