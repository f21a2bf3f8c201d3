package org.chocosgd.worker.settings;

import static org.chocosgd.worker.settings.ValueTypes.BELOW_ONE;
import static org.chocosgd.worker.settings.ValueTypes.BETA_PAIR;
import static org.chocosgd.worker.settings.ValueTypes.COMPRESSION;
import static org.chocosgd.worker.settings.ValueTypes.COUNT;
import static org.chocosgd.worker.settings.ValueTypes.COUNT_OR_AUTO;
import static org.chocosgd.worker.settings.ValueTypes.DECAY;
import static org.chocosgd.worker.settings.ValueTypes.INTERVAL;
import static org.chocosgd.worker.settings.ValueTypes.LIMIT;
import static org.chocosgd.worker.settings.ValueTypes.LONG;
import static org.chocosgd.worker.settings.ValueTypes.NOT_NEGATIVE;
import static org.chocosgd.worker.settings.ValueTypes.NUMBER_OR_AUTO;
import static org.chocosgd.worker.settings.ValueTypes.PATH;
import static org.chocosgd.worker.settings.ValueTypes.POSITIVE;
import static org.chocosgd.worker.settings.ValueTypes.PRESENCE;
import static org.chocosgd.worker.settings.ValueTypes.RULE;
import static org.chocosgd.worker.settings.ValueTypes.SHARE;
import static org.chocosgd.worker.settings.ValueTypes.SHARES;
import static org.chocosgd.worker.settings.ValueTypes.SIZE;
import static org.chocosgd.worker.settings.ValueTypes.SWITCH;
import static org.chocosgd.worker.settings.ValueTypes.TEXT;
import static org.chocosgd.worker.settings.ValueTypes.joinLast;
import static org.chocosgd.worker.settings.ValueTypes.oneOf;

import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.Length;
import org.chocosgd.common.config.Schedule;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.worker.model.catalog.Models;
import org.jspecify.annotations.Nullable;

/**
 * Every training setting, in the order of the help. The flags, {@code config.json}, the handshake
 * and the checks on resuming all follow from these declarations.
 */
public final class SettingsTable {
  static final String NOT_SET = "not set";

  private static final String DEFAULT_RULE = "choco";
  private static final List<Setting<?>> ALL = new ArrayList<>();

  public static final Setting<Integer> WORKERS =
      declare(
              "--workers",
              "N",
              COUNT,
              "How many workers train together (default: 4, or as many as the graph or the peer list has).")
          .notInApi()
          .comparedAs("the number of workers")
          .changesArithmetic(run -> Integer.toString(run.workers()));

  // What the workers send, and to whom.

  public static final Setting<String> TOPOLOGY =
      declare(
              "--topology",
              "GRAPH",
              TEXT.offering(List.copyOf(Topologies.names())),
              "ring (default), torus, complete, star, exponential, davis, an edge-list file, or auto (the default under powersgd).")
          .derivedDefault(others -> others.get(SettingsTable.ALGORITHM).defaultTopology())
          .changesArithmetic(Algorithms::describeGraph);

  public static final Setting<Algorithm> ALGORITHM =
      declare(
              "--algorithm",
              "RULE",
              RULE,
              DEFAULT_RULE
                  + " (default), "
                  + joinLast(Algorithms.names(rule -> !rule.toString().equals(DEFAULT_RULE)), "or")
                  + ".")
          .byDefault(Algorithms.parse(DEFAULT_RULE))
          .changesArithmetic(run -> run.method().algorithm());

  public static final Setting<Compressor> COMPRESSOR =
      declare(
              "--compressor",
              "Q",
              COMPRESSION,
              "none, sign, sign:B (a scale for every B weights), top:A or random:A (the share kept), qsgd:B (bits), lowrank:R for powergossip, or lowrank:R:BITS for powersgd (default: what suits the algorithm; sign for choco).")
          .derivedDefault(
              others ->
                  Compressor.parse(
                      others.get(ALGORITHM).defaultCompressor(others.modelDefaults().rank())))
          .changesArithmetic(run -> run.method().compressor());

  public static final Setting<OptionalDouble> GAMMA =
      declare(
              "--gamma",
              "G",
              NUMBER_OR_AUTO,
              "The consensus step size: a number, or auto (default).")
          .byDefault(OptionalDouble.empty())
          .changesArithmetic(
              run -> run.method().gamma() == null ? "auto" : number(run.method().gamma()));

  public static final Setting<Integer> GOSSIP_EVERY =
      declare("--gossip-every", "K", COUNT, "Exchange at every K-th step only (default: 1).")
          .byDefault(1)
          .changesArithmetic(run -> Integer.toString(run.method().gossipEvery()));

  public static final Setting<Double> OUTER_LR =
      declare(
              "--outer-lr",
              "LR",
              POSITIVE,
              "The rate at which powersgd and allreduce apply the mean of K local steps (default: 1).")
          .byDefault(1.0)
          .inOlderRuns("1")
          .changesArithmetic(run -> number(run.method().outer().lr()));

  public static final Setting<Double> OUTER_MOMENTUM =
      declare(
              "--outer-momentum",
              "M",
              BELOW_ONE,
              "The Nesterov momentum of that outer step (default: 0).")
          .byDefault(0.0)
          .inOlderRuns("0")
          .changesArithmetic(run -> number(run.method().outer().momentum()));

  public static final Setting<Long> BYTE_BUDGET =
      declare(
              "--byte-budget",
              "SIZE",
              SIZE,
              "Finish once the busiest worker has sent this much, such as 1000MB (default: off).")
          .byDefault(0L)
          .changesArithmetic(
              run -> run.method().byteBudget() == 0 ? "off" : run.method().byteBudget() + " bytes");

  // The model, and the rows to train and to test on.

  public static final Setting<String> MODEL =
      declare(
              "--model",
              "MODEL",
              TEXT,
              "linear, mlp (default), lenet, resnet8, resnet20, resnet50, lstm or lstm-small; or a DL4J .json or .zip.")
          .byDefault("mlp")
          .notInApi()
          .changesArithmetic(
              run ->
                  run.runsScript()
                      ? "a script"
                      : Models.isFile(run.model()) ? "a file" : run.model());

  public static final Setting<String> COMMAND =
      declare(
              "--command",
              "LINE",
              TEXT,
              "A PyTorch script to train in place of --model and --data. All that follows a lone -- means the same.")
          .notInApi()
          .local();

  public static final Setting<String> DATA =
      declare(
              "--data",
              "DATA",
              TEXT,
              "sample (default), fashion-mnist, mnist, cifar10, synthetic:CxHxW[:CLASSES], or the path of a CSV file, a folder of images, or IDX or CIFAR-10 files, which may hold {rank}. For lstm and lstm-small: wikitext2, synthetic:text, or text files.")
          .byDefault("sample")
          .notInApi()
          .local();

  public static final Setting<String> TEST_DATA =
      declare(
              "--test-data",
              "PATH",
              TEXT,
              "The rows to test on (default: the data's test split, or a tenth held out).")
          .notInApi()
          .local();

  public static final Setting<Boolean> VALIDATE =
      declareSwitch(
              "--validate",
              "Hold a tenth of the training rows out, and score on those in place of the test rows.")
          .byDefault(false)
          .notInApi()
          .changesArithmetic(run -> run.data().validate() ? "on" : null);

  public static final Setting<String> LABEL =
      declare("--label", "COLUMN", TEXT, "The CSV column to predict (default: the last).")
          .notInApi()
          .siteData(run -> run.data().label());

  public static final Setting<String> TASK =
      declare(
              "--task",
              "TASK",
              oneOf("auto", "classification", "regression"),
              "Whether a table's label is a class or a quantity: classification, regression, or auto (default).")
          .byDefault("auto")
          .inOlderRuns("auto")
          .notInApi()
          .changesArithmetic(
              run ->
                  Objects.toString(
                      Models.isFile(run.model()) ? run.data().task() : run.data().table().task(),
                      "auto"));

  public static final Setting<String> IGNORE =
      declare("--ignore", "COLUMNS", TEXT, "The columns to leave out, with commas between them.")
          .notInApi()
          .siteData(run -> run.data().table().ignore());

  public static final Setting<String> CATEGORICAL =
      declare(
              "--categorical",
              "COLUMNS",
              TEXT,
              "The columns whose values are categories, even if they look like numbers or ids. Those values leave the site.")
          .notInApi()
          .siteData(run -> run.data().table().categorical());

  public static final Setting<String> COLUMNS =
      declare("--columns", "NAMES", TEXT, "The names of the columns, for a file without a header.")
          .notInApi()
          .siteData(run -> run.data().table().columns());

  public static final Setting<String> MISSING =
      declare(
              "--missing",
              "VALUES",
              TEXT,
              "What else stands for an empty cell, in all columns or in one, such as -9,chol=0.")
          .notInApi()
          .siteData(run -> run.data().table().missing());

  public static final Setting<String> LABEL_MAP =
      declare("--label-map", "MAP", TEXT, "New names for the labels, such as 0=healthy,*=ill.")
          .notInApi()
          .siteData(run -> run.data().table().labelMap());

  public static final Setting<String> SCHEMA =
      declare(
              "--schema",
              "FILE",
              TEXT,
              "The agreed columns, categories, classes and scales, as `choco inspect --out` writes them. None is then taken from the rows.")
          .notInApi()
          .local();

  public static final Setting<String> NORMALIZE =
      declare(
              "--normalize",
              "HOW",
              oneOf("standard", "none"),
              "standard (default; per column or channel) or none.")
          .byDefault("standard")
          .notInApi()
          .changesArithmetic(run -> run.data().normalize() ? "standard" : "none");

  public static final Setting<Boolean> AUGMENT =
      declareSwitch(
              "--augment",
              "Crop and mirror training images at random (default: on for colour images).")
          .notInApi()
          .changesArithmetic(run -> onOff(run.data().augment()));

  public static final Setting<String> IMAGE_SIZE =
      declare(
              "--image-size",
              "CxHxW",
              TEXT,
              "What a folder's images are scaled to, such as 3x224x224 (default: chosen from the files).")
          .notInApi()
          .siteData(run -> run.data().imageSize());

  public static final Setting<String> PARTITION =
      declare(
              "--partition",
              "HOW",
              TEXT,
              "own, fixed, shuffle, dirichlet:ALPHA or by-label (default: own where the workers' data differ, else fixed).")
          .notInApi()
          .changesArithmetic(run -> Objects.requireNonNullElse(run.data().partition(), NOT_SET));

  // Each worker's own optimizer.

  public static final Setting<Double> EPOCHS =
      declare(
              "--epochs",
              "E",
              POSITIVE,
              "Passes over all workers' rows (default: 10; for a table, as many as its size needs).")
          .derivedDefault(
              others ->
                  others.isGiven(SettingsTable.STEPS) || TableDefaults.chooseLength(others)
                      ? null
                      : 10.0)
          .changesArithmetic(
              run -> run.length() instanceof Length.Epochs epochs ? number(epochs.count()) : null);

  public static final Setting<Integer> STEPS =
      declare("--steps", "S", COUNT, "Steps on each worker, in place of --epochs.")
          .changesArithmetic(
              run ->
                  run.length() instanceof Length.Steps steps ? Long.toString(steps.count()) : null);

  public static final Setting<Boolean> KEEP_BEST =
      declareSwitch(
              "--keep-best",
              "End with the averaged model that did best on all sites' validation rows (default: on for a table, unless --steps or --epochs is given).")
          .derivedDefault(TableDefaults::chooseLength)
          .inOlderRuns("off")
          .notInApi()
          .changesArithmetic(run -> onOff(run.fitting().keepBest()));

  public static final Setting<String> WEIGHT_BY =
      declare(
              "--weight-by",
              "WHAT",
              oneOf("rows", "workers", "auto"),
              "What counts equally in the loss: rows, workers, or auto (default), which is rows where the sites have their own data.")
          .byDefault("auto")
          .inOlderRuns("workers")
          .changesArithmetic(run -> run.fitting().weightBy());

  public static final Setting<String> CLASS_WEIGHT =
      declare(
              "--class-weight",
              "HOW",
              oneOf("none", "balanced"),
              "none (default), or balanced, under which each class counts equally.")
          .byDefault("none")
          .inOlderRuns("none")
          .notInApi()
          .changesArithmetic(run -> run.fitting().balanced() ? "balanced" : "none");

  public static final Setting<String> POSITIVE_CLASS =
      declare(
              "--positive",
              "CLASS",
              TEXT,
              "Of two classes, the one that sensitivity is about (default: the rarer).")
          .agreed(run -> run.fitting().positive());

  public static final Setting<Boolean> COMPARE_ALONE =
      declareSwitch(
              "--compare-alone",
              "Each site also trains by itself, and both models are tested on its rows.")
          .byDefault(false)
          .local();

  public static final Setting<Integer> BATCH_SIZE =
      declare("--batch-size", "B", COUNT, "Rows per worker and step (default: 32).")
          .byDefault(32)
          .changesArithmetic(run -> Integer.toString(run.data().batchSize()));

  public static final Setting<Integer> OWN_BATCH_SIZE =
      declare(
              "--own-batch-size",
              "B|auto",
              COUNT_OR_AUTO,
              "This worker's rows in a step, which may differ from the others'; auto evens out the steps' times (default: --batch-size).")
          .unsavedDefault(others -> others.get(BATCH_SIZE))
          .local();

  public static final Setting<String> OPTIMIZER =
      declare(
              "--optimizer",
              "NAME",
              oneOf("sgd", "adamw"),
              "sgd (default) or adamw, as in PyTorch.")
          .byDefault("sgd")
          .inOlderRuns("sgd")
          .changesArithmetic(run -> run.optimizer().adam() == null ? "sgd" : "adamw");

  public static final Setting<TrainingConfig.Betas> BETAS =
      declare("--betas", "B1,B2", BETA_PAIR, "AdamW's rates of decay (default: 0.9,0.999).")
          .derivedDefault(
              others ->
                  others.get(OPTIMIZER).equals("adamw")
                      ? new TrainingConfig.Betas(0.9, 0.999)
                      : null)
          .changesArithmetic(
              run ->
                  Optional.ofNullable(run.optimizer().adam())
                      .map(betas -> numbers(List.of(betas.first(), betas.second())))
                      .orElse(null));

  public static final Setting<Double> LR =
      declare(
              "--lr",
              "LR",
              NOT_NEGATIVE,
              "The learning rate (default: the model's, 0.05 for mlp; half of it under the strongest compression; 0.03 for a table; 0.001 under adamw).")
          .derivedDefault(
              others ->
                  others.get(OPTIMIZER).equals("adamw")
                      ? 0.001
                      : TableDefaults.chooseOptimizer(others)
                          ? TableDefaults.LR
                          : others
                              .get(ALGORITHM)
                              .defaultRate(
                                  others.modelDefaults().lr(),
                                  others.get(COMPRESSOR),
                                  others.get(WORKERS)))
          .changesArithmetic(run -> number(run.schedule().lr()));

  public static final Setting<String> LR_SCHEDULE =
      declare(
              "--lr-schedule",
              "HOW",
              oneOf("step", "cosine", "constant"),
              "step (default) or cosine, which warm up and then decay, or constant.")
          .byDefault("step")
          .changesArithmetic(
              run ->
                  run.schedule() instanceof Schedule.Stepwise
                      ? "step"
                      : run.schedule() instanceof Schedule.Cosine ? "cosine" : "constant");

  public static final Setting<Double> WARMUP =
      declare(
              "--warmup",
              "SHARE",
              SHARE,
              "The share of the run over which the rate rises (default: 0.05).")
          .byDefault(0.05)
          .changesArithmetic(
              ifSchedule(Schedule.Decaying.class, schedule -> number(schedule.warmup())));

  public static final Setting<List<Double>> DECAY_AT =
      declare(
              "--decay-at",
              "SHARES",
              SHARES,
              "The shares of the run at which the rate drops (default: 0.5,0.75).")
          .byDefault(List.of(0.5, 0.75))
          .changesArithmetic(
              ifSchedule(Schedule.Stepwise.class, schedule -> numbers(schedule.decayAt())));

  public static final Setting<Double> DECAY_FACTOR =
      declare(
              "--decay-factor",
              "F",
              SHARE,
              "What each drop multiplies the rate by; under cosine, the share at which it ends (default: 0.1).")
          .byDefault(0.1)
          .changesArithmetic(
              ifSchedule(Schedule.Decaying.class, schedule -> number(schedule.decayFactor())));

  public static final Setting<Double> MOMENTUM =
      declare(
              "--momentum",
              "M",
              BELOW_ONE,
              "SGD's momentum, from 0 to below 1 (default: the model's; 0.9 for mlp).")
          .derivedDefault(others -> others.modelDefaults().momentum())
          .changesArithmetic(run -> number(run.optimizer().momentum()));

  public static final Setting<Boolean> NESTEROV =
      declareSwitch("--nesterov", "Use Nesterov's momentum.")
          .byDefault(false)
          .changesArithmetic(run -> onOff(run.optimizer().nesterov()));

  public static final Setting<Double> WEIGHT_DECAY =
      declare(
              "--weight-decay",
              "D",
              DECAY,
              "The L2 penalty, which adamw decouples from the gradient (default: 1e-4; 0 for a language model; for a table, auto, which is 30 over its rows).")
          .derivedDefault(
              others ->
                  TableDefaults.chooseOptimizer(others)
                      ? TrainingConfig.Optimizer.AUTO_DECAY
                      : others.modelDefaults().weightDecay())
          .changesArithmetic(
              run ->
                  run.optimizer().weightDecay() < 0
                      ? "auto"
                      : number(run.optimizer().weightDecay()));

  public static final Setting<Double> CLIP =
      declare(
              "--clip",
              "NORM",
              LIMIT,
              "The largest norm of a gradient, or off (default: the model's; off for mlp; 1 for a table).")
          .derivedDefault(
              others ->
                  others.isGiven(SettingsTable.EPSILON)
                      ? 0
                      : TableDefaults.chooseOptimizer(others)
                          ? TableDefaults.CLIP
                          : others.modelDefaults().clip())
          .changesArithmetic(
              run -> run.optimizer().clip() == 0 ? "off" : number(run.optimizer().clip()));

  // What the workers keep from each other.

  public static final Setting<Boolean> MASKED =
      declareSwitch(
              "--masked",
              "Mask what each worker sends, so that only sums over all can be read. For allreduce and powersgd, on three workers or more.")
          .byDefault(false)
          .inOlderRuns("off")
          .changesArithmetic(run -> onOff(run.privacy().masked()));

  public static final Setting<Double> EPSILON =
      declare(
              "--epsilon",
              "E",
              POSITIVE,
              "Train with differential privacy for each row, and spend at most this budget.")
          .notInApi()
          .changesArithmetic(ifDifferential(TrainingConfig.Privacy::epsilon));

  public static final Setting<Double> DELTA =
      declare(
              "--delta",
              "D",
              ValueTypes.PROBABILITY,
              "The delta that goes with --epsilon (default: 1e-5).")
          .derivedDefault(others -> others.isGiven(EPSILON) ? 1e-5 : null)
          .notInApi()
          .changesArithmetic(ifDifferential(TrainingConfig.Privacy::delta));

  public static final Setting<Double> EXAMPLE_CLIP =
      declare(
              "--example-clip",
              "NORM",
              POSITIVE,
              "Under --epsilon, the largest norm of one example's gradient (default: 1).")
          .derivedDefault(others -> others.isGiven(EPSILON) ? 1.0 : null)
          .notInApi()
          .changesArithmetic(ifDifferential(TrainingConfig.Privacy::exampleClip));

  // Tests during the run, and how it computes.

  public static final Setting<Integer> EVAL_EVERY =
      declare(
              "--eval-every",
              "STEPS",
              INTERVAL,
              "The steps between tests of each worker's model, off, or auto (default): at the ends of epochs, as often as is cheap.")
          .byDefault(TrainingConfig.Evaluation.AUTO)
          .agreed(run -> INTERVAL.json().apply(run.evaluation().every()).toString());

  public static final Setting<Boolean> EVAL_AVERAGED =
      declareSwitch(
              "--eval-averaged",
              "At each test, also measure the averaged model and the consensus distance. It sends the whole model.")
          .byDefault(false)
          .agreed(run -> onOff(run.evaluation().averaged()));

  public static final Setting<String> ENGINE =
      declare(
              "--engine",
              "ENGINE",
              TEXT.offering(List.of("auto", "onednn", "dl4j")),
              "onednn, dl4j, or auto (default): onednn if it covers every layer.")
          .byDefault("auto")
          .local();

  public static final Setting<String> PRECISION =
      declare(
              "--precision",
              "TYPE",
              oneOf("float32", "bf16"),
              "float32 (default), or bf16: faster products where the processor has them. The weights stay float32.")
          .byDefault("float32")
          .inOlderRuns("float32")
          .local();

  public static final Setting<Integer> THREADS =
      declare(
              "--threads",
              "T",
              COUNT,
              "Threads for each worker's gradient (default: the cores, divided among the local workers).")
          .unsaved();

  public static final Setting<Long> SEED =
      declare("--seed", "SEED", LONG, "Decides all that is random (default: 0).")
          .byDefault(0L)
          .changesArithmetic(run -> Long.toString(run.seed()));

  // Workers that are late, lost or new, and a diverging model.

  public static final Setting<Double> JOIN_TIMEOUT =
      declare(
              "--join-timeout",
              "SECONDS",
              POSITIVE,
              "How long to wait for peers at the start (default: 300).")
          .byDefault(300.0)
          .local();

  public static final Setting<Double> PEER_TIMEOUT =
      declare(
              "--peer-timeout",
              "SECONDS",
              POSITIVE,
              "How long a neighbour may be silent (default: 30).")
          .byDefault(30.0)
          .local();

  public static final Setting<String> ON_PEER_LOSS =
      declare(
              "--on-peer-loss",
              "WHAT",
              oneOf("continue", "stop"),
              "continue or stop (default: continue under "
                  + joinLast(Algorithms.names(Algorithm::carriesOnByDefault), "and")
                  + ", and with --masked).")
          .unsavedDefault(
              others ->
                  others.get(ALGORITHM).carriesOnByDefault() || others.get(MASKED)
                      ? "continue"
                      : "stop")
          .agreed(run -> run.faults().carryOn() ? "continue" : "stop");

  public static final Setting<Boolean> DROP_DIVERGING =
      declareSwitch(
              "--drop-diverging",
              "Stop as soon as a classifier's loss runs away, though it might recover.")
          .byDefault(false)
          .local();

  public static final Setting<Integer> CHECKPOINT_EVERY =
      declare(
              "--checkpoint-every",
              "STEPS",
              COUNT,
              "The steps between checkpoints (default: about a minute's worth).")
          .unsavedDefault(others -> 0)
          .agreed(
              run ->
                  run.faults().checkpointEvery() == 0
                      ? NOT_SET
                      : Integer.toString(run.faults().checkpointEvery()));

  public static final Setting<Integer> MIN_WORKERS =
      declare(
              "--min-workers",
              "N",
              COUNT,
              "With fewer workers, write a checkpoint and wait for the others (default: 1).")
          .byDefault(1)
          .inOlderRuns("1")
          .agreed(run -> Integer.toString(run.faults().minWorkers()));

  public static final Setting<Integer> MAX_WORKERS =
      declare(
              "--max-workers",
              "N",
              COUNT,
              "Workers with a rank beyond the peer list and below N may join later (default: the number of workers).")
          .unsavedDefault(others -> others.get(WORKERS))
          .agreed(run -> Integer.toString(run.faults().maxWorkers()));

  // Files and keys.

  public static final Setting<Boolean> RESUME =
      declare("--resume", "", PRESENCE, "Continue the run in --out, with its settings.")
          .byDefault(false)
          .unsaved();

  public static final Setting<Boolean> KEEP_LOCAL_MODELS =
      declareSwitch(
              "--keep-local-models",
              "Also save each worker's model as it was before the final average.")
          .byDefault(false)
          .local();

  public static final Setting<Path> TLS =
      declare(
              "--tls",
              "DIR",
              PATH,
              "Encrypt and authenticate every link with the keys that `choco keygen` wrote.")
          .unsaved();

  public static final Setting<Boolean> INSECURE =
      declare(
              "--insecure",
              "",
              PRESENCE,
              "Allow plain TCP beyond loopback, which anyone on the network can read or join.")
          .byDefault(false)
          .unsaved();

  public static final Setting<Path> OUT =
      declare("--out", "DIR", PATH, "The run's folder (default: a new one under runs/).").unsaved();

  public static final Setting<Path> CONFIG =
      declare(
              "--config",
              "FILE",
              PATH,
              "Read flags from a YAML file, or from a run's config.json. A flag beats the file.")
          .unsaved();

  private SettingsTable() {}

  public static List<Setting<?>> all() {
    return Collections.unmodifiableList(ALL);
  }

  public static List<String> flags() {
    return ALL.stream().map(Setting::flag).toList();
  }

  public static Optional<Setting<?>> find(String flag) {
    return ALL.stream().filter(setting -> setting.flag().equals(flag)).findFirst();
  }

  private static <T> Setting.Builder<T> declare(
      String flag, String label, ValueType<T> type, String help) {
    return new Setting.Builder<>(flag, label, type, help, ALL::add);
  }

  private static Setting.Builder<Boolean> declareSwitch(String flag, String help) {
    return declare(flag, "on|off", SWITCH, help);
  }

  private static <S extends Schedule> Setting.ComparedText ifSchedule(
      Class<S> kind, Function<S, String> text) {
    return run -> kind.isInstance(run.schedule()) ? text.apply(kind.cast(run.schedule())) : null;
  }

  private static Setting.ComparedText ifDifferential(
      ToDoubleFunction<TrainingConfig.Privacy> value) {
    return run ->
        run.privacy().isDifferential() ? number(value.applyAsDouble(run.privacy())) : null;
  }

  private static String onOff(@Nullable Boolean value) {
    return value == null ? NOT_SET : value ? "on" : "off";
  }

  private static String numbers(List<Double> values) {
    return values.stream().map(SettingsTable::number).collect(Collectors.joining(","));
  }

  /** Double.toString differs between Java versions; this does not. */
  private static String number(double value) {
    return new BigDecimal(value).round(new MathContext(15)).stripTrailingZeros().toPlainString();
  }
}
