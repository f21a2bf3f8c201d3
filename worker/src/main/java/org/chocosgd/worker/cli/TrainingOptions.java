package org.chocosgd.worker.cli;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.worker.keys.LinkSecurity;
import org.chocosgd.worker.keys.RunKeys;
import org.chocosgd.worker.model.Recipe;
import org.chocosgd.worker.model.catalog.Models;
import org.chocosgd.worker.output.RunFolders;
import org.chocosgd.worker.output.WorkerFolder;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The flags that {@code launch} and {@code worker} share. A flag beats the config file. */
public final class TrainingOptions {
  public static final String RESUME_NEEDS_OUT =
      "--resume needs --out with the folder of the run to continue";

  /** About this one start, not about the training: left out of {@code config.json}. */
  private static final List<String> UNSAVED =
      List.of("--config", "--out", "--resume", "--threads", "--tls", "--insecure");

  @Spec private CommandSpec spec;

  @Option(
      names = "--workers",
      paramLabel = "N",
      converter = Values.Count.class,
      description =
          "How many workers train together (default: 4, or as many as the graph or the peer list has).")
  private @Nullable Integer workers;

  @Mixin private MethodOptions method;

  @Option(
      names = "--model",
      paramLabel = "MODEL",
      description =
          "linear, mlp (default), lenet, resnet8, resnet20, resnet50, lstm or lstm-small; or a DL4J .json or .zip.")
  private String model = "mlp";

  @Mixin private DataOptions data;
  @Mixin private RecipeOptions recipe;

  @Option(
      names = "--eval-every",
      paramLabel = "STEPS",
      description =
          "The steps between tests of each worker's model, off, or auto (default): at the ends of epochs, as often as is cheap.")
  private String evalEvery = "auto";

  @Option(
      names = "--eval-averaged",
      arity = "0..1",
      fallbackValue = "true",
      paramLabel = "on|off",
      converter = Values.Switch.class,
      preprocessor = Values.Switch.class,
      description =
          "At each test, also measure the averaged model and the consensus distance. It sends the whole model.")
  private boolean evalAveraged;

  @Option(
      names = "--engine",
      completionCandidates = Choices.EngineNames.class,
      paramLabel = "ENGINE",
      description = "onednn, dl4j, or auto (default): onednn if it covers every layer.")
  private String engine = "auto";

  @Option(
      names = "--threads",
      paramLabel = "T",
      converter = Values.Count.class,
      description =
          "Threads for each worker's gradient (default: the cores, divided among the local workers).")
  private @Nullable Integer threads;

  @Option(
      names = "--seed",
      paramLabel = "SEED",
      description = "Decides all that is random (default: 0).")
  private long seed;

  @Option(
      names = "--join-timeout",
      paramLabel = "SECONDS",
      converter = Values.Positive.class,
      description = "How long to wait for peers at the start (default: 300).")
  private double joinTimeout = 300;

  @Option(
      names = "--peer-timeout",
      paramLabel = "SECONDS",
      converter = Values.Positive.class,
      description = "How long a neighbour may be silent (default: 30).")
  private double peerTimeout = 30;

  @Mixin private FaultOptions faults;

  @Option(names = "--resume", description = "Continue the run in --out, with its settings.")
  private boolean resume;

  @Option(
      names = "--keep-local-models",
      arity = "0..1",
      fallbackValue = "true",
      paramLabel = "on|off",
      converter = Values.Switch.class,
      preprocessor = Values.Switch.class,
      description = "Also save each worker's model as it was before the final average.")
  private boolean keepLocalModels;

  @Option(
      names = "--tls",
      paramLabel = "DIR",
      description = "Encrypt and authenticate every link with the keys that `choco keygen` wrote.")
  private @Nullable Path tls;

  @Option(
      names = "--insecure",
      description =
          "Allow plain TCP beyond loopback, which anyone on the network can read or join.")
  private boolean insecure;

  @Option(
      names = "--out",
      paramLabel = "DIR",
      description = "The run's folder (default: a new one under runs/).")
  private @Nullable Path out;

  @Option(
      names = "--config",
      paramLabel = "FILE",
      description =
          "Read flags from a YAML file, or from a run's config.json. A flag beats the file.")
  private @Nullable Path config;

  private @Nullable ConfigFile configFile;
  private @Nullable Compressor ownCompressor;

  /** Gives a command and its subcommands {@code --config}, one-line errors and the exit codes. */
  public static void install(CommandLine commandLine) {
    commandLine.setDefaultValueProvider(
        argument ->
            argument instanceof OptionSpec option && option.command() != null
                ? option.command().mixins().values().stream()
                    .filter(mixin -> mixin.userObject() instanceof TrainingOptions)
                    .findFirst()
                    .map(mixin -> ((TrainingOptions) mixin.userObject()).fromFile(option))
                    .orElse(null)
                : null);
    ErrorLines.install(commandLine);
  }

  private @Nullable String fromFile(OptionSpec option) {
    if (config == null && resume && out != null) {
      // Workers that were started by hand may share --out, and each have paths of their own.
      OptionSpec rank = option.command().findOption("--rank");
      Integer own = rank == null ? null : rank.getValue();
      Path ownFile = own == null ? null : WorkerFolder.of(out, own).config();
      config =
          ownFile != null && Files.exists(ownFile)
              ? ownFile
              : RunFolders.savedConfig(out).orElse(null);
    }
    if (config == null) {
      return null;
    }
    if (configFile == null) {
      List<String> flags = new ArrayList<>(Spelling.flags(option.command()));
      flags.removeAll(List.of("--config", "--help"));
      configFile =
          ConfigFile.read(
              Files.isDirectory(config) ? RunFolders.savedConfig(config).orElse(config) : config,
              flags);
    }
    String flag = option.longestName();
    return recipe.hasLength() && (flag.equals("--epochs") || flag.equals("--steps"))
        ? null
        : configFile.value(flag);
  }

  /** Whether {@code config.json} keeps this one of the shared flags. */
  public static boolean isSaved(String flag) {
    return !UNSAVED.contains(flag);
  }

  /** Puts a program's own compressor in the place of {@code --compressor}. */
  void use(Compressor own) {
    ownCompressor = own;
  }

  public @Nullable Integer workers() {
    return workers;
  }

  public String topology() {
    return method.topology();
  }

  public @Nullable Integer threads() {
    return threads;
  }

  public boolean resume() {
    return resume;
  }

  public @Nullable Path out() {
    return out;
  }

  public @Nullable Path tls() {
    return tls;
  }

  public boolean insecure() {
    return insecure;
  }

  int maxWorkers(int workerCount) {
    return faults.maxWorkers(workerCount);
  }

  /** How this worker protects its links. Reads and checks its keys, if it has any. */
  public LinkSecurity security(int rank, int workerCount) {
    if (tls != null) {
      return RunKeys.load(tls, rank, maxWorkers(workerCount));
    }
    return insecure ? LinkSecurity.Plain.ANYWHERE : LinkSecurity.Plain.ON_LOOPBACK;
  }

  /** The settings of a run with this many workers. Fills in the defaults that depend on others. */
  public TrainingConfig resolve(int workerCount) {
    if (tls != null && insecure) {
      throw new BadInputException("give either --tls or --insecure, not both");
    }
    if (resume && out == null) {
      throw new BadInputException(RESUME_NEEDS_OUT);
    }
    Models.check(model);
    Recipe usual = Models.recipe(model);
    workers = workerCount;
    TrainingConfig.Method sent = method.resolve(ownCompressor);
    Algorithm rule = Algorithm.parse(sent.algorithm());
    Compressor compressor =
        ownCompressor != null ? ownCompressor : Compressor.parse(sent.compressor());
    return new TrainingConfig(
        workerCount,
        sent,
        model,
        data.resolve(model, recipe.batchSize()),
        recipe.length(),
        recipe.schedule(() -> rule.defaultRate(usual.lr(), compressor, workerCount)),
        recipe.optimizer(usual),
        seed,
        faults.resolve(rule, workerCount),
        new TrainingConfig.Evaluation(Values.evalEvery(evalEvery), evalAveraged),
        new TrainingConfig.Execution(engine, joinTimeout, peerTimeout, keepLocalModels));
  }

  /** Writes the resolved settings in the form that {@code --config} reads. */
  public void writeConfig(Path file, int workerCount) {
    TrainingConfig resolved = resolve(workerCount);
    Map<String, Object> values = new LinkedHashMap<>();
    for (OptionSpec option : spec.options()) {
      Object value = option.getValue();
      if (value != null && isSaved(option.longestName())) {
        values.put(option.longestName(), value);
      }
    }
    Double number = resolved.method().gamma();
    if (number != null) {
      values.put("--gamma", number);
    }
    int steps = Values.evalEvery(evalEvery);
    if (steps > 0) {
      values.put("--eval-every", steps);
    }
    ConfigFile.write(file, values);
  }
}
