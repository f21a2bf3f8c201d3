package org.chocosgd.worker.model.dl4j;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.zip.ZipException;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.text.Printable;
import org.chocosgd.common.text.TextFile;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.Spellings;
import org.chocosgd.worker.data.mapping.SchemaMatcher;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.model.archive.ForeignModel;
import org.chocosgd.worker.model.archive.ModelArchive;
import org.chocosgd.worker.model.archive.StoredNormalizer;
import org.chocosgd.worker.model.graph.UnsupportedNetworkException;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.jspecify.annotations.Nullable;

/**
 * A user's own network: a DL4J configuration, or a saved model with its weights. Only four entries
 * of an archive are read, and none by Java's deserialization.
 */
public final class UserModel {
  private static final int REASON_LENGTH = 200;

  private final Path file;
  private final NetworkConfiguration networkConfig;
  private final Saved saved;

  /** What an archive adds to a configuration. */
  @SuppressWarnings("ArrayRecordComponent")
  private record Saved(
      float @Nullable [] weights,
      @Nullable Schema schema,
      byte @Nullable [] normalizer,
      List<String> skipped) {}

  private UserModel(Path file, NetworkConfiguration networkConfig, Saved saved) throws IOException {
    this.file = file;
    this.networkConfig = networkConfig;
    this.saved = saved;
    Set<String> names = new HashSet<>();
    for (NetworkConfiguration.NamedLayer layer : networkConfig.layers()) {
      // Transfer learning can leave two layers with one name.
      if (layer.name().isEmpty() || !names.add(layer.name())) {
        String name = layer.name() + "_" + names.size();
        layer.configuration().getLayer().setLayerName(name);
        names.add(name);
      }
    }
    networkConfig.vertexGraph();
    Layer output = networkConfig.outputLayer();
    if (output.getClass() != OutputLayer.class && output.getClass() != LossLayer.class) {
      throw new IOException(
          "it ends in a %s, not in an OutputLayer or a LossLayer"
              .formatted(output.getClass().getSimpleName()));
    }
    ParameterMap map = new ParameterMap(networkConfig);
    if (map.layout().size() == 0) {
      throw new IOException("it has no weights that are not frozen");
    }
    if (saved.weights() != null) {
      map.adopt(saved.weights());
    }
  }

  /** Reads either kind of file, whatever its name. */
  public static UserModel read(Path file) {
    if (!Files.isRegularFile(file)) {
      throw new BadInputException(
          "--model %s %s; check the path"
              .formatted(file, Files.exists(file) ? "is not a file" : "does not exist"));
    }
    ForeignModel.refuse(
        file,
        "train a built-in model such as --model mlp, or build the network in DL4J and give its toJson() or save()");
    try {
      return isArchive(file)
          ? readArchive(file)
          : new UserModel(
              file,
              ConfigurationJson.parse(TextFile.read(file)),
              new Saved(null, null, null, List.of()));
    } catch (BadInputException | RunFailedException e) {
      throw e;
    } catch (IOException | RuntimeException e) {
      // DL4J reports what it cannot parse with unchecked exceptions of many kinds.
      throw unusable(file, e);
    }
  }

  private static boolean isArchive(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return (in.read() == 'P' && in.read() == 'K')
          || file.toString().toLowerCase(Locale.ROOT).endsWith(".zip");
    }
  }

  private static UserModel readArchive(Path file) throws IOException {
    try (ModelArchive archive = new ModelArchive(file)) {
      if (archive.isLanguageModel()) {
        throw new BadInputException(
            "--model %s is a language model, which cannot be fine-tuned; use --model lstm or lstm-small"
                .formatted(file));
      }
      Schema schema = archive.schema().orElse(null);
      NetworkConfiguration networkConfig = ConfigurationJson.parse(archive.configuration());
      float[] weights = archive.weights(networkConfig.weightCount());
      return new UserModel(
          file,
          networkConfig,
          new Saved(weights, schema, archive.normalizer(), archive.unreadEntries()));
    }
  }

  /** A network predicts a quantity if it has one output, and a loss that is not for classes. */
  public TaskKind task() {
    Schema stored = saved.schema();
    if (stored != null && stored.task().hasRate()) {
      return stored.task();
    }
    return networkConfig.outputWidth() == 1
            && OutputHead.of(networkConfig.outputLayer()).suitsRegression()
        ? TaskKind.REGRESSION
        : TaskKind.CLASSIFICATION;
  }

  /** Whether the file brought weights, whose answers are then in the labels' own units. */
  public boolean hasWeights() {
    return saved.weights() != null;
  }

  /** The positive class that was stored with it, or empty. */
  public String positive() {
    return saved.schema() == null ? "" : saved.schema().positive();
  }

  /**
   * With an input for each value of a text column that is new in this data. Use only the result.
   */
  public UserModel takingUpValuesOf(Schema data, Consumer<String> notices) {
    Schema stored = saved.schema();
    float[] weights = saved.weights();
    if (stored == null || weights == null || stored.columns().isEmpty()) {
      return this;
    }
    Schema wider = new SchemaMatcher(file.toString(), data, notices).extended(stored);
    int[] sources = SchemaMatcher.ownSources(wider, stored);
    List<String> names = wider.inputs();
    List<String> added =
        IntStream.range(0, sources.length)
            .filter(i -> sources[i] < 0)
            .mapToObj(names::get)
            .toList();
    if (added.isEmpty()) {
      return this;
    } else if (!InputWidening.isPossible(networkConfig)) {
      notices.accept(
          "--model: %s set no input, as only a network that begins with dense layers can take new ones"
              .formatted(Excerpt.of(added)));
      return this;
    }
    notices.accept("--model: it gets new inputs for " + Excerpt.of(added));
    int[] all =
        IntStream.concat(
                Arrays.stream(sources),
                IntStream.range(stored.mean().size(), stored.input().size()))
            .toArray();
    try {
      return new UserModel(
          file,
          networkConfig,
          new Saved(
              InputWidening.apply(networkConfig, weights, all),
              wider,
              saved.normalizer(),
              saved.skipped()));
    } catch (IOException e) {
      throw unusable(file, e);
    }
  }

  NetworkConfiguration networkConfig() {
    return networkConfig;
  }

  /** Refuses examples of this shape if the network cannot take them. */
  public void requireFit(Shape input) {
    ShapeCheck.require(file.toString(), networkConfig, input);
  }

  /**
   * What the network's inputs and outputs mean for this data: as stored with it, where it has that.
   *
   * @param normalize false to leave the values as they are, whatever is stored
   */
  public Schema schemaFor(Schema data, boolean normalize, Consumer<String> notices) {
    Consumer<String> say = notice -> notices.accept("--model: " + notice);
    Schema stored = saved.schema();
    SchemaMatcher fit = new SchemaMatcher(file.toString(), data, say);
    Schema layout = fit.layout(stored);
    Shape input = layout.input();
    requireFit(input);
    int outputs = networkConfig.outputWidth();
    boolean binary = outputs == 1 && OutputHead.of(networkConfig.outputLayer()).isBinary();
    List<String> classes =
        fit.classes(outputs, binary ? 2 : outputs, stored == null ? List.of() : stored.classes());
    if (stored == null && saved.weights() != null && data.task().hasClasses()) {
      say.accept(
          "it stores no class names, so its outputs stand for "
              + SchemaMatcher.excerpt(classes)
              + " in this order");
    }

    if (!saved.skipped().isEmpty()) {
      say.accept("not read, and not saved again: " + String.join(", ", saved.skipped()));
    }
    InputFormat inputFormat = InputFormat.of(networkConfig);
    if (inputFormat.kind() == InputFormat.Kind.SEQUENCE) {
      say.accept(
          "each example enters as %d steps of %d values"
              .formatted(input.size() / inputFormat.stepSize(), inputFormat.stepSize()));
    } else if (inputFormat.channelsLast()) {
      say.accept(
          "it takes NHWC, but DL4J's normalizer takes NCHW: apply the saved one first, then permute(0, 2, 3, 1)");
    }
    Schema own = fit.reordered(layout, classes);
    if (own.encoding().piecewise()) {
      return own;
    }
    return storedScale(input, normalize, say)
        .map(scale -> SchemaMatcher.rescaled(own, stored, scale.mean(), scale.deviation()))
        .orElse(own);
  }

  /**
   * The stored schema of a model that is only tested on this table, which must have its columns and
   * no other classes.
   */
  public Schema unchangedFor(Schema data) {
    Schema stored = new SchemaMatcher(file.toString(), data, notice -> {}).layout(saved.schema());
    Spellings known = new Spellings(stored.classes(), false);
    List<String> others = data.classes().stream().filter(name -> known.find(name) < 0).toList();
    if (!others.isEmpty()) {
      throw new BadInputException(
          "the labels %s are not among the classes %s of --model %s; give them the model's names with --label-map"
              .formatted(Excerpt.of(others), Excerpt.of(stored.classes()), file));
    }
    return stored;
  }

  /** Says what in the network's configuration does not act as it would in DL4J's own training. */
  public void reportIgnored(boolean adamW, Consumer<String> notices) {
    IgnoredSettings.report(networkConfig, adamW, notice -> notices.accept("--model: " + notice));
  }

  private Optional<StoredNormalizer> storedScale(
      Shape input, boolean normalize, Consumer<String> say) {
    Schema stored = saved.schema();
    byte[] normalizer = saved.normalizer();
    if (normalizer == null || !normalize) {
      if (normalizer != null) {
        say.accept("its normalizer is not used, because of --normalize none");
      } else if (normalize && saved.weights() != null) {
        say.accept(
            "it has no normalizer, so the data is standardized; if it learnt from raw values, give --normalize none");
      }
      return Optional.empty();
    }
    Optional<StoredNormalizer> scale;
    try {
      scale =
          stored != null && stored.input().equals(input)
              ? Optional.of(new StoredNormalizer(stored.mean(), stored.deviation()))
              : StoredNormalizer.read(normalizer, input, say);
    } catch (IOException | RuntimeException e) {
      throw unusable(file, new IOException("normalizer.bin is damaged", e));
    }
    say.accept(
        scale.isPresent()
            ? "the data is scaled by its stored normalizer"
            : "its normalizer is of a kind or shape that choco cannot apply, so the data is standardized instead");
    return scale;
  }

  /** The network for a schema from {@link #schemaFor}. The seed decides x0 unless it is saved. */
  public Network create(Schema schema, long seed) {
    try {
      ParameterMap map = new ParameterMap(networkConfig);
      float[] flat = saved.weights();
      Weights start =
          map.adopt(flat != null ? flat : SeededInit.draw(networkConfig, map.flatSize(), seed));
      Dl4jNetwork network = Dl4jNetwork.startingAt(start, networkConfig, map, schema);
      try {
        network.operations();
      } catch (UnsupportedNetworkException e) {
        rehearse(network);
      }
      return network;
    } catch (BadInputException | RunFailedException e) {
      throw e;
    } catch (RuntimeException e) {
      throw new BadInputException(
          "DL4J cannot train --model %s on the data's %s: %s; check the network in plain DL4J"
              .formatted(file, schema.input(), reason(e)),
          e);
    }
  }

  /** Many of DL4J's layers check their settings only when they run. */
  private static void rehearse(Dl4jNetwork network) {
    try (Engine engine = new Dl4jEngine(network, 2, 1)) {
      engine.gradient(
          network.initialWeights(),
          new Batch(network.schema().input(), 2),
          1,
          new float[network.layout().size()]);
    }
  }

  private static BadInputException unusable(Path file, Exception cause) {
    return new BadInputException(
        "cannot use --model %s: %s; give a DL4J configuration from toJson(), or a model from save()"
            .formatted(file, reason(cause)),
        cause);
  }

  /** The start of an exception's message, as one printable line. */
  static String reason(Exception fault) {
    String message =
        fault instanceof ZipException
            ? "it is not a whole zip archive"
            : fault instanceof NullPointerException || fault.getMessage() == null
                ? "a part of it is missing"
                : fault.getMessage();
    String line =
        Printable.of(
            message.lines().findFirst().orElse("").replaceFirst("^([\\w.]+Exception: )+", ""));
    return line.length() > REASON_LENGTH ? line.substring(0, REASON_LENGTH) + "..." : line;
  }
}
