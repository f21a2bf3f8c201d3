package org.chocosgd.worker.forecast;

import java.util.List;
import java.util.function.Consumer;
import org.chocosgd.common.collective.LinkSpeed;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.rule.CostModel;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.worker.data.Baseline;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.ClassSkew;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.source.DataPreview;
import org.chocosgd.worker.data.source.DataSources;
import org.chocosgd.worker.metrics.Plan;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Precision;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.catalog.Engines;
import org.chocosgd.worker.model.catalog.Workload;
import org.chocosgd.worker.settings.ExecutionSettings;
import org.chocosgd.worker.settings.PrivacySettings;
import org.jspecify.annotations.Nullable;

/**
 * What a run would cost, found without starting it.
 *
 * @param data the form of an example; empty for a script
 * @param steps 0 if a script does not tell them
 * @param epochs 0 for a script
 * @param gammas the smallest and the largest over the tensors; empty if the rule has none
 * @param classSkew null for one worker, and for data without classes
 * @param costs with the gradient's time on this machine
 */
public record Forecast(
    String data,
    long steps,
    double epochs,
    double uncompressedBytesPerStep,
    List<Double> gammas,
    Layout layout,
    @Nullable Double classSkew,
    CostModel costs) {
  private static final long TIMING_NANOS = 1_000_000_000;

  /** For a survival model, whose steps take as long with one as with another. */
  private static final Baseline ANY_BASELINE =
      new Baseline(List.of(0.0, Double.MAX_VALUE), List.of(0.0, 1.0), 1);

  /** Reads the data as the workers would, and times a few gradients. */
  public static Forecast of(TrainingConfig config, int threads, Consumer<String> notices) {
    if (config.runsScript()) {
      notices.accept(
          "timing the script's first %d steps; it may write what it usually writes by then"
              .formatted(StepTimes.STEPS));
      ScriptTrial trial = ScriptTrial.of(config, threads);
      return of(
          config,
          "",
          new Plan(trial.steps(), Double.POSITIVE_INFINITY),
          trial.layout(),
          null,
          trial.stepMs());
    }
    try (DataPreview preview =
        DataSources.preview(
            config.data(),
            config.workers(),
            config.seed(),
            PrivacySettings.minCount(PrivacySettings.MIN_COUNT.in(config)),
            notices)) {
      Dataset data = preview.first();
      Workload workload =
          Workload.of(
              config,
              data,
              new Workload.Use(
                  "",
                  "",
                  data.schema().task() == TaskKind.SURVIVAL ? ANY_BASELINE : Baseline.NONE,
                  null,
                  false),
              notices);
      return of(
          config,
          data.schema().input().toString(),
          Plan.of(config, data.totalRows()),
          workload.network().layout(),
          preview.classSkew(),
          timeGradient(config, workload.network(), workload.adapt(data), threads, notices));
    }
  }

  /** The traffic of a schedule is that of its last phase. */
  private static Forecast of(
      TrainingConfig config,
      String data,
      Plan plan,
      Layout layout,
      @Nullable Double classSkew,
      double gradientMs) {
    RoundSchedule schedule = config.method().schedule();
    TrainingConfig.Method method =
        schedule == null
            ? config.method()
            : config.method().during(schedule.at(Long.MAX_VALUE), schedule);
    Algorithm algorithm = Algorithms.parse(method.algorithm());
    Compressor compressor = Compressor.parse(method.compressor());
    ExpectedTraffic traffic = ExpectedTraffic.of(method, config.workers(), layout);
    long steps = Math.min(plan.steps(), traffic.stepsWithin(method.byteBudget()));
    List<Double> gammas =
        layout.tensors().stream()
            .flatMap(
                tensor ->
                    algorithm.gamma(method.gamma(), compressor, tensor.size()).stream().boxed())
            .sorted()
            .toList();
    return new Forecast(
        data,
        steps,
        plan.epochs(steps),
        traffic.uncompressedBytes(),
        gammas.isEmpty() ? gammas : List.of(gammas.get(0), gammas.get(gammas.size() - 1)),
        layout,
        classSkew,
        costs(method, config.workers(), layout, gradientMs));
  }

  /** The steps, or else those by which a run of unknown length is judged. */
  public long stepsToTime() {
    return steps > 0 ? steps : RoundPlanner.ASSUMED_STEPS;
  }

  /** The mean time of a step on a link, whose rate includes the packets' headers. */
  public double stepMs(TrainingConfig config, double bitsPerSecond, double delayMs) {
    TrainingConfig.Method method = config.method();
    if (method.tuning() != TrainingConfig.Tuning.OFF) {
      return tuned(config, bitsPerSecond, delayMs).stepMs();
    }
    return method.isScheduled() || method.fragments() > 1
        ? roundCosts(Algorithms.graphOf(config), bitsPerSecond, delayMs)
            .stepMs(method.rounds(), stepsToTime(), costs.gradientMs())
        : costs.stepMs(bitsPerSecond, delayMs);
  }

  /** What {@code --gossip-every auto} would choose on such a link, if a script's data are alike. */
  RoundPlanner.Choice tuned(TrainingConfig config, double bitsPerSecond, double delayMs) {
    boolean tunes = config.method().tuning() != TrainingConfig.Tuning.OFF;
    Graph graph =
        tunes ? Algorithms.graphOf(config) : Topologies.create(Topologies.AUTO, config.workers());
    RoundPlanner planner =
        new RoundPlanner(config.method(), roundCosts(graph, bitsPerSecond, delayMs));
    boolean alike = !ClassSkew.isLarge(classSkew) && !config.privacy().guardsRows();
    return planner.choose(
        RoundSchedule.of(planner.first()), StepTimes.STEPS, steps, costs.gradientMs(), alike);
  }

  private RoundCosts roundCosts(Graph graph, double bitsPerSecond, double delayMs) {
    return new RoundCosts(graph, layout, new LinkSpeed(bitsPerSecond / CostModel.HEADERS, delayMs));
  }

  static CostModel costs(
      TrainingConfig.Method method, int workers, Layout layout, double gradientMs) {
    Algorithm algorithm = Algorithms.parse(method.algorithm());
    return new CostModel(
        algorithm,
        algorithm.graph(method.topology(), workers),
        layout.size(),
        method.gossipEvery(),
        ExpectedTraffic.of(method, workers, layout).bytes(),
        gradientMs);
  }

  /** The fastest in about a second, as the first few pay for the JIT. */
  private static double timeGradient(
      TrainingConfig config, Network network, Dataset data, int threads, Consumer<String> notices) {
    int rows = config.data().batchSize();

    try (Engine engine =
        Engines.create(
            ExecutionSettings.ENGINE.in(config),
            Precision.named(ExecutionSettings.PRECISION.in(config)),
            network,
            rows,
            threads,
            notices)) {
      Weights weights = network.initialWeights();
      float[] gradient = new float[network.layout().size()];
      Batch batch = data.newBatch(rows);
      data.fillTraining(0, batch);
      long fastest = Long.MAX_VALUE;
      long start = System.nanoTime();
      for (int done = 0; done < 2 || System.nanoTime() - start < TIMING_NANOS; done++) {
        long before = System.nanoTime();
        engine.gradient(weights, batch, done, gradient);
        fastest = Math.min(fastest, System.nanoTime() - before);
      }
      return fastest / 1e6;
    }
  }
}
