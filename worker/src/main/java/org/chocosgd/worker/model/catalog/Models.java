package org.chocosgd.worker.model.catalog;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.Function;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.SourceRequest;
import org.chocosgd.worker.model.ModelFile;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Recipe;
import org.chocosgd.worker.model.archive.ModelArchive;
import org.chocosgd.worker.model.dl4j.Architectures;
import org.chocosgd.worker.model.dl4j.Dl4jNetwork;
import org.chocosgd.worker.model.dl4j.NativeLibraries;
import org.chocosgd.worker.model.dl4j.NetworkConfiguration;
import org.chocosgd.worker.model.dl4j.SavedModel;
import org.chocosgd.worker.model.dl4j.UserModel;
import org.chocosgd.worker.model.dl4j.WeightInitScheme;

/** The built-in models, by name. */
public final class Models {
  /** The structure is a lambda, so that reading the table loads nothing of DL4J. */
  private record BuiltIn(
      String name,
      Recipe recipe,
      WeightInitScheme start,
      Function<Schema, NetworkConfiguration> structure) {}

  /** The default network for a table. */
  public static final String TABULAR = "tabular";

  /** The exact fit of a generalised linear model, which is saved as a linear network. */
  public static final String GLM = "glm";

  /** A table with fewer rows gets narrower layers, which also take fewer bytes. */
  private static final int SMALL_TABLE = 2000;

  private static final Recipe USUAL = new Recipe(0.05, 0.9, 0, 1e-4, 4);

  /** Narrow convolutions need a higher rank than wide dense layers do. */
  private static final Recipe CONVOLUTIONS = new Recipe(0.05, 0.9, 0, 1e-4, 15);

  private static final Recipe SMALL_RESNET =
      new Recipe(0.2, 0.9, 0, 1e-4, 15, OptionalDouble.of(0.892));

  /**
   * A squared error's gradient grows with the label's units, where a cross-entropy's is bounded.
   */
  private static final Recipe REGRESSION = new Recipe(0.01, 0.9, 10, 1e-4, 4);

  private static final List<BuiltIn> TABLE =
      List.of(
          new BuiltIn(GLM, USUAL, WeightInitScheme.ZERO, data -> Architectures.dense(data)),
          new BuiltIn("linear", USUAL, WeightInitScheme.ZERO, data -> Architectures.dense(data)),
          new BuiltIn(
              "mlp", USUAL, WeightInitScheme.HE, data -> Architectures.dense(data, 256, 128)),
          new BuiltIn("lenet", USUAL, WeightInitScheme.HE, data -> Architectures.lenet(data)),
          new BuiltIn(
              "resnet8", SMALL_RESNET, WeightInitScheme.HE, data -> Architectures.resnet(data, 1)),
          new BuiltIn(
              "resnet20", SMALL_RESNET, WeightInitScheme.HE, data -> Architectures.resnet(data, 3)),
          new BuiltIn(
              "resnet50",
              CONVOLUTIONS,
              WeightInitScheme.HE_RESIDUAL,
              data -> Architectures.resnet50(data)));

  private Models() {}

  /**
   * Reads what {@link Network#save} wrote.
   *
   * @throws BadInputException if the file is missing, damaged, not choco's, or of a newer format
   */
  public static ModelFile load(Path file) {
    return SavedModel.read(file);
  }

  /** Whether the model is a user's own file, rather than a name from the table. */
  public static boolean isFile(String model) {
    return model.contains(".") || model.contains("/");
  }

  /**
   * The task that the model is built for; empty if it is fitted to the data. It reads a file, and
   * refuses one that it cannot use.
   */
  public static Optional<TaskKind> task(String model) {
    return isFile(model)
        ? Optional.of(UserModel.read(Path.of(model)).task())
        : LanguageModels.find(model).map(size -> TaskKind.LANGUAGE);
  }

  /** Refuses a user's network that cannot take examples of this shape. */
  public static void requireFit(String model, Shape input) {
    if (isFile(model)) {
      UserModel.read(Path.of(model)).requireFit(input);
    }
  }

  /** Refuses an unknown name. It does not load ND4J. */
  public static void check(String model) {
    if (!readsText(model) && !isFile(model) && !model.equals(TABULAR)) {
      find(model);
    }
  }

  /** Whether it is a language model, for which {@code --data} is text. */
  public static boolean readsText(String model) {
    return LanguageModels.find(model).isPresent();
  }

  /** The model's own defaults. It loads ND4J only to read a file. */
  public static Recipe recipe(String model) {
    if (isFile(model)) {
      return task(model).orElseThrow().hasClasses() ? USUAL : REGRESSION;
    }
    return readsText(model)
        ? LanguageModels.RECIPE
        : model.equals(TABULAR) ? USUAL : find(model).recipe();
  }

  /** The table that a file of choco's has learnt from; empty for any other model. */
  public static Optional<Schema> table(String model) {
    return isFile(model) ? ModelArchive.tableOf(Path.of(model)) : Optional.empty();
  }

  /** Whether it is the network for tables, new or trained. */
  public static boolean isTabular(String model) {
    return model.equals(TABULAR)
        || table(model).filter(schema -> schema.encoding().piecewise()).isPresent();
  }

  /**
   * The network for tables, with its linear layer still at zero.
   *
   * @param schema a {@link Schema#piecewise} one
   */
  public static Network createTabular(Schema schema, long rows, long seed) {
    return Dl4jNetwork.fresh(
        Architectures.tabular(schema, rows < SMALL_TABLE ? 64 : 256),
        schema,
        WeightInitScheme.TABULAR,
        seed);
  }

  /** Fits the model to the data's shape and classes. The seed decides x0. */
  public static Network create(String model, Schema schema, long seed) {

    if (readsText(model)) {
      return LanguageModels.find(model).orElseThrow().create(schema, seed);
    }
    BuiltIn builtIn = find(model);
    if (schema.classes().size() == 1) {
      throw new BadInputException(
          "--model %s needs at least two classes, but the data has only %s; check --data and --label"
              .formatted(model, schema.classes()));
    }
    boolean table = !schema.columns().isEmpty() && builtIn.start() == WeightInitScheme.HE;
    return Dl4jNetwork.fresh(
        builtIn.structure().apply(schema),
        schema,
        table ? WeightInitScheme.HE_ZERO_OUTPUT : builtIn.start(),
        seed);
  }

  /**
   * Fills JavaCPP's cache, so that workers started together do not queue for it. It does not load
   * ND4J, and several processes may call it at once.
   */
  public static void unpackNatives() {
    NativeLibraries.unpack();
  }

  private static BuiltIn find(String model) {
    for (BuiltIn builtIn : TABLE) {
      if (builtIn.name().equals(model)) {
        return builtIn;
      }
    }
    if (SourceRequest.exists(model) && Files.isRegularFile(Path.of(model))) {
      // It names the file's kind, if that is one of another framework.
      UserModel.read(Path.of(model));
    }
    throw new BadInputException(
        "unknown --model '%s'; choose one of %s, %s, %s, or a DL4J .json or .zip"
            .formatted(
                model,
                TABULAR,
                String.join(", ", TABLE.stream().map(BuiltIn::name).toList()),
                LanguageModels.names()));
  }
}
