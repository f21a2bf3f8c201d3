package org.chocosgd.worker.model.archive;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import org.chocosgd.worker.data.Schema;
import org.jspecify.annotations.Nullable;

/**
 * A {@code model.zip}: the entries of DL4J's ModelSerializer, and one of choco's own.
 * ModelSerializer itself needs a whole network in memory, and stamps its entries with the clock.
 */
public final class ModelArchive implements Closeable {
  /**
   * The entries that every archive has.
   *
   * @param configuration DL4J's JSON
   * @param weights gives the {@code weightCount} values of DL4J's flat vector, in order
   */
  public record Layers(String configuration, int weightCount, Consumer<FloatSink> weights) {
    private void putInto(ZipOutputStream zip) throws IOException {
      ZipEntries.put(zip, ZipEntries.CONFIGURATION, configuration);
      ZipEntries.putWeights(zip, weightCount, weights);
    }
  }

  private final Path file;
  private final ZipFile zip;

  /** Opens an archive for reading. */
  public ModelArchive(Path file) throws IOException {
    this.file = file;
    this.zip = new ZipFile(file.toFile());
  }

  /**
   * Writes a network for rows or images.
   *
   * @param takesImages false where an image enters as one row, so that each pixel needs its
   *     channel's figures
   */
  public static void write(Path file, Layers layers, Schema schema, boolean takesImages) {
    ZipEntries.write(
        file,
        zip -> {
          layers.putInto(zip);
          // No normalizer of DL4J's can make the pieces.
          if (!schema.encoding().piecewise()) {
            ZipEntries.put(zip, ZipEntries.NORMALIZER, normalizerOf(schema, takesImages));
          }
          ZipEntries.put(zip, SchemaEntry.NAME, SchemaEntry.format(schema));
        });
  }

  private static byte[] normalizerOf(Schema schema, boolean takesImages) {
    int repeats = takesImages ? 1 : schema.input().size() / schema.mean().size();
    double[] origins = schema.origins();
    float[] mean = new float[schema.mean().size() * repeats];
    float[] deviation = new float[mean.length];
    for (int i = 0; i < mean.length; i++) {
      mean[i] = (float) (origins[i / repeats] + schema.mean().get(i / repeats));
      deviation[i] = schema.deviation().get(i / repeats);
    }
    return Nd4jRowFormat.normalizer(mean, deviation);
  }

  /**
   * The table that a model of choco's has learnt from. It is empty for any other file, whose faults
   * are for the reader of the network to name.
   */
  public static Optional<Schema> tableOf(Path file) {
    try (ModelArchive archive = new ModelArchive(file)) {
      return archive.schema().filter(schema -> !schema.columns().isEmpty());
    } catch (IOException notAnArchive) {
      return Optional.empty();
    }
  }

  /** Writes a language model. */
  public static void write(Path file, Layers layers, LanguageEntry language) {
    ZipEntries.write(
        file,
        zip -> {
          layers.putInto(zip);
          ZipEntries.put(zip, LanguageEntry.NAME, language.toJson());
        });
  }

  public String configuration() throws IOException {
    return ZipEntries.text(zip, ZipEntries.CONFIGURATION);
  }

  /** The flat vector of a network with this many weights. */
  public float[] weights(long count) throws IOException {
    return ZipEntries.weights(zip, count);
  }

  public boolean isLanguageModel() {
    return zip.getEntry(LanguageEntry.NAME) != null;
  }

  public LanguageEntry language() throws IOException {
    return LanguageEntry.parse(ZipEntries.text(zip, LanguageEntry.NAME), file);
  }

  /** Empty for a language model, and for a file that DL4J itself saved. */
  public Optional<Schema> schema() throws IOException {
    return zip.getEntry(SchemaEntry.NAME) == null
        ? Optional.empty()
        : Optional.of(SchemaEntry.parse(ZipEntries.text(zip, SchemaEntry.NAME), file));
  }

  /** The entry for {@link StoredNormalizer#read}, if there is one. */
  public byte @Nullable [] normalizer() throws IOException {
    return zip.getEntry(ZipEntries.NORMALIZER) == null
        ? null
        : ZipEntries.bytes(zip, ZipEntries.NORMALIZER);
  }

  /** The entries of DL4J's that this archive has, and that choco neither reads nor writes. */
  public List<String> unreadEntries() {
    return zip.stream()
        .map(entry -> entry.getName().replaceFirst("/.*", ""))
        .filter(Set.of("preprocessor.bin", "objects", "updaterState.bin")::contains)
        .distinct()
        .toList();
  }

  @Override
  public void close() throws IOException {
    zip.close();
  }
}
