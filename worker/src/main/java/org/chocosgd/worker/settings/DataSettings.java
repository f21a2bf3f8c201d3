package org.chocosgd.worker.settings;

import static org.chocosgd.worker.settings.MethodSettings.ALGORITHM;
import static org.chocosgd.worker.settings.OptimizerSettings.BATCH_SIZE;
import static org.chocosgd.worker.settings.ValueTypes.TEXT;
import static org.chocosgd.worker.settings.ValueTypes.oneOf;

import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.TableConfig;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.text.ShellWords;
import org.chocosgd.worker.model.catalog.Models;
import org.jspecify.annotations.Nullable;

/**
 * The model, and the rows to train and to test on. A script brings its own, and so does a program
 * that calls the Java API.
 */
public final class DataSettings {
  private static final List<String> TABLE_TASKS =
      Stream.of(TaskKind.values())
          .filter(task -> !task.readsText())
          .map(TaskKind::toString)
          .toList();

  static final Topic TOPIC = new Topic(setting -> setting.notInApi().notForScripts());

  public static final Setting<String> MODEL =
      TOPIC
          .declare(
              "--model",
              "MODEL",
              TEXT,
              "tabular (default for a table), glm (an exact linear, logistic, Poisson or Cox fit), linear, mlp (default for images), lenet, resnet8, resnet20, resnet50, lstm or lstm-small; or a DL4J .json or .zip.")
          .derivedDefault(
              others ->
                  TableDefaults.isTable(others)
                          && others.get(DataSettings.NORMALIZE).equals("standard")
                      ? Models.TABULAR
                      : "mlp")
          .comparedBy(
              run ->
                  run.runsScript()
                      ? "a script"
                      : Models.isFile(run.model()) ? "a file" : run.model())
          .changesArithmetic();

  public static final Setting<String> COMMAND =
      TOPIC
          .declare(
              "--command",
              "LINE",
              TEXT,
              "The command that starts a PyTorch script, such as torchrun or python with its arguments, in place of --model and --data. All that follows a lone -- means the same.")
          .forScripts()
          .local();

  public static final Setting<String> DATA =
      TOPIC
          .declare(
              "--data",
              "DATA",
              TEXT,
              "sample (default), fashion-mnist, mnist, cifar10, synthetic:CxHxW[:CLASSES], or the path of a CSV file, a folder of images, or IDX or CIFAR-10 files, which may hold {rank}. For lstm and lstm-small: wikitext2, synthetic:text, or text files.")
          .byDefault("sample")
          .local();

  public static final Setting<String> TEST_DATA =
      TOPIC
          .declare(
              "--test-data",
              "PATH",
              TEXT,
              "The rows to test on (default: the data's test split, or a tenth held out).")
          .local();

  public static final Setting<Boolean> VALIDATE =
      TOPIC
          .declareSwitch(
              "--validate",
              "Hold a tenth of the training rows out, and score on those in place of the test rows.")
          .byDefault(false)
          .comparedBy(run -> run.data().validate() ? "on" : null)
          .changesArithmetic();

  public static final Setting<String> LABEL =
      TOPIC
          .declare("--label", "COLUMN", TEXT, "The CSV column to predict (default: the last).")
          .readsTables()
          .siteData();

  public static final Setting<String> TASK =
      TOPIC
          .declare(
              "--task",
              "TASK",
              oneOf(Stream.concat(Stream.of("auto"), TABLE_TASKS.stream()).toArray(String[]::new)),
              "What a table's label is to be taken for: "
                  + String.join(", ", TABLE_TASKS)
                  + ", or auto (default).")
          .byDefault("auto")
          .readsTables()
          .comparedBy(
              run ->
                  Objects.toString(
                      Models.isFile(run.model()) ? run.data().task() : run.data().table().task(),
                      "auto"))
          .changesArithmetic();

  public static final Setting<String> IGNORE =
      TOPIC
          .declare(
              "--ignore", "COLUMNS", TEXT, "The columns to leave out, with commas between them.")
          .readsTables()
          .siteData();

  public static final Setting<String> CATEGORICAL =
      TOPIC
          .declare(
              "--categorical",
              "COLUMNS",
              TEXT,
              "The columns whose values are categories, even if they look like numbers or ids. Those that have --min-count rows leave the site.")
          .readsTables()
          .siteData();

  public static final Setting<String> NUMERIC =
      TOPIC
          .declare(
              "--numeric",
              "COLUMNS",
              TEXT,
              "The columns whose numbers measure something, even if they look like ids or lists.")
          .readsTables()
          .siteData();

  public static final Setting<String> COLUMNS =
      TOPIC
          .declare(
              "--columns", "NAMES", TEXT, "The names of the columns, for a file without a header.")
          .readsTables()
          .siteData();

  public static final Setting<String> MISSING =
      TOPIC
          .declare(
              "--missing",
              "VALUES",
              TEXT,
              "What else stands for an empty cell, in all columns or in one, such as -9,chol=0.")
          .readsTables()
          .siteData();

  public static final Setting<String> LABEL_MAP =
      TOPIC
          .declare(
              "--label-map",
              "MAP",
              TEXT,
              "New names for the labels, such as 0=healthy,*=ill. An item that ends in @2 is for worker 2 alone.")
          .readsTables()
          .siteData();

  public static final Setting<String> RENAME =
      TOPIC
          .declare(
              "--rename",
              "MAP",
              TEXT,
              "New names for this site's columns, such as cholesterol=chol.")
          .readsTables()
          .siteData();

  public static final Setting<String> RESCALE =
      TOPIC
          .declare(
              "--rescale",
              "FACTORS",
              TEXT,
              "What this site's numbers are multiplied by, such as chol=0.02586, or with an offset temp=0.5556-17.78. An item that ends in @2 is for worker 2 alone.")
          .readsTables()
          .siteData();

  public static final Setting<String> ALLOW_SHIFT =
      TOPIC
          .declare(
              "--allow-shift",
              "COLUMNS",
              TEXT,
              "The columns that really differ between the sites, though it looks like other units or codes.")
          .readsTables()
          .local();

  public static final Setting<String> GROUP =
      TOPIC
          .declare(
              "--group",
              "COLUMN",
              TEXT,
              "Rows with one value there, such as a patient's visits, are held out together (default: an identifier that repeats).")
          .readsTables()
          .siteData();

  public static final Setting<String> TEST_FROM =
      TOPIC
          .declare(
              "--test-from",
              "COLUMN=VALUE",
              TEXT,
              "Test on the rows from this date or number on, and train on the others.")
          .readsTables()
          .siteData();

  public static final Setting<String> SCHEMA =
      TOPIC
          .declare(
              "--schema",
              "FILE",
              TEXT,
              "The agreed columns, categories, classes and scales, as `choco inspect --out` writes them. None is then taken from the rows.")
          .readsTables()
          .local();

  public static final Setting<String> NORMALIZE =
      TOPIC
          .declare(
              "--normalize",
              "HOW",
              oneOf("standard", "none"),
              "standard (default; per column or channel) or none.")
          .byDefault("standard")
          .changesArithmetic();

  public static final Setting<Boolean> AUGMENT =
      TOPIC
          .declareSwitch(
              "--augment",
              "Crop and mirror training images at random (default: on for colour images).")
          .comparedWhenUnset()
          .changesArithmetic();

  public static final Setting<String> IMAGE_SIZE =
      TOPIC
          .declare(
              "--image-size",
              "CxHxW",
              TEXT,
              "What a folder's images are scaled to, such as 3x224x224 (default: chosen from the files).")
          .siteData();

  public static final Setting<String> PARTITION =
      TOPIC
          .declare(
              "--partition",
              "HOW",
              TEXT,
              "own, fixed, shuffle, dirichlet:ALPHA or by-label (default: own where the workers' data differ, else fixed).")
          .comparedWhenUnset()
          .changesArithmetic();

  private DataSettings() {}

  /** How the data is read. Unlike {@link Settings#resolve}, it needs no number of workers. */
  public static DataConfig data(Settings settings) {
    return new DataConfig(
        settings.get(DATA),
        settings.find(TEST_DATA),
        settings.find(LABEL),
        settings.get(NORMALIZE).equals("standard"),
        settings.find(PARTITION),
        settings.get(BATCH_SIZE),
        settings.find(AUGMENT),
        settings.find(IMAGE_SIZE),
        modelTask(settings),
        settings.get(VALIDATE),
        table(settings),
        settings.spread() == Spread.ONE_MACHINE);
  }

  private static TableConfig table(Settings settings) {
    String model = settings.get(MODEL);
    if (model.equals(Models.TABULAR) && !settings.get(NORMALIZE).equals("standard")) {
      throw new BadInputException(
          "--model tabular has scales of its own; leave out --normalize none, or give --model mlp");
    }
    Map<TableConfig.Flag, String> flags = new EnumMap<>(TableConfig.Flag.class);
    for (TableConfig.Flag flag : TableConfig.Flag.values()) {
      if (settings.find(SettingsTable.find(flag.toString()).orElseThrow()) instanceof String text) {
        flags.put(flag, text);
      }
    }
    return new TableConfig(
        StudySettings.task(settings),
        flags,
        settings.find(SCHEMA),
        Models.table(model).isPresent() ? model : null,
        StudySettings.usesAllRows(settings),
        StudySettings.isExact(settings));
  }

  private static @Nullable TaskKind modelTask(Settings settings) {
    String model = settings.get(MODEL);
    TaskKind built = Models.task(model).orElse(null);
    String asked = Objects.toString(StudySettings.task(settings), "auto");
    if (Models.isFile(model) && !asked.equals("auto") && !asked.equals(String.valueOf(built))) {
      throw new BadInputException(
          "--task is %s, but --model %s is a network for %s; leave out one of them"
              .formatted(asked, model, built));
    }
    return built;
  }

  /** The words that start the script; empty without one. */
  static List<String> command(Settings settings) {
    if (!settings.isGiven(COMMAND)) {
      return List.of();
    }
    List<String> words = ShellWords.split(settings.get(COMMAND));
    if (words.isEmpty()) {
      throw new BadInputException(
          "no command follows --; write it as in: choco launch -- python train.py");
    }
    for (Setting<?> setting : SettingsTable.all()) {
      if (settings.isGiven(setting) && !setting.appliesToScripts()) {
        throw new BadInputException(
            "a script has its own model, data and optimizer, so %s has no effect; leave it out, or put it after the script's name"
                .formatted(setting.flag()));
      }
    }
    Algorithm rule = settings.get(ALGORITHM);
    if (!rule.survivesLoss()) {
      throw new BadInputException(
          "--algorithm %s cannot train a script; choose from %s"
              .formatted(rule, Algorithms.names(Algorithm::survivesLoss)));
    }
    return words;
  }
}
