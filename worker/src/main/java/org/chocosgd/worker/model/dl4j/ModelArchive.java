package org.chocosgd.worker.model.dl4j;

import java.io.IOException;
import java.nio.FloatBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.zip.ZipFile;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.model.ModelFile;
import org.chocosgd.worker.model.Weights;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Writes and reads {@code model.zip}: the entries of DL4J's ModelSerializer, and the schema.
 * ModelSerializer itself needs a whole network in memory, and stamps its entries with the clock.
 */
public final class ModelArchive {
  private ModelArchive() {}

  static void write(Dl4jNetwork network, Weights weights, Path file) {
    ZipEntries.write(
        file,
        zip -> {
          ZipEntries.put(
              zip,
              ZipEntries.CONFIGURATION,
              network.networkConfig().toJson().getBytes(StandardCharsets.UTF_8));
          ZipEntries.putWeights(
              zip, network.map().flatSize(), flat -> network.map().toFlat(weights, flat));
          ZipEntries.put(zip, ZipEntries.NORMALIZER, normalizer(network));
          ZipEntries.put(
              zip,
              SchemaEntry.NAME,
              SchemaEntry.format(network.schema()).getBytes(StandardCharsets.UTF_8));
        });
  }

  private static byte[] normalizer(Dl4jNetwork network) {
    Schema schema = network.schema();
    // Where an image enters as one row, each pixel needs its channel's figures.
    int repeats = network.takesImages() ? 1 : schema.input().size() / schema.mean().size();
    List<Float> rawMean =
        IntStream.range(0, schema.mean().size())
            .mapToObj(i -> (float) (schema.origin(i) + schema.mean().get(i)))
            .toList();
    return Nd4jRowFormat.normalizer(row(rawMean, repeats), row(schema.deviation(), repeats));
  }

  private static Nd4jRowFormat row(List<Float> values, int repeats) {
    Nd4jRowFormat row = new Nd4jRowFormat(values.size() * repeats);
    FloatBuffer floats = row.values();
    while (floats.hasRemaining()) {
      floats.put(values.get(floats.position() / repeats));
    }
    return row;
  }

  /** Reads what {@code Network.save} wrote, or says why the file is not such a model. */
  public static ModelFile read(Path file) {
    if (!Files.isRegularFile(file)) {
      throw new BadInputException(
          file
              + (Files.exists(file) ? " is not a file" : " does not exist")
              + "; give the model.zip in a run's folder");
    }
    ForeignModel.refuse(file, "run it with its own tools, or give the model.zip in a run's folder");
    try (ZipFile zip = new ZipFile(file.toFile())) {
      if (zip.getEntry(LanguageArchive.ENTRY) != null) {
        return LanguageArchive.read(zip, file);
      }
      if (zip.getEntry(SchemaEntry.NAME) == null) {
        throw new BadInputException(
            "%s has no %s, so choco did not write it; give the model.zip in a run's folder"
                .formatted(file, SchemaEntry.NAME));
      }
      Schema schema = SchemaEntry.parse(ZipEntries.text(zip, SchemaEntry.NAME), file);
      NetworkConfiguration networkConfig =
          ConfigurationJson.parse(ZipEntries.text(zip, ZipEntries.CONFIGURATION));
      return assemble(schema, networkConfig, ZipEntries.weights(zip, networkConfig.weightCount()));
    } catch (BadInputException | RunFailedException e) {
      throw e;
    } catch (IOException | RuntimeException e) {
      // DL4J reports what it cannot parse with unchecked exceptions of many kinds.
      String reason = String.valueOf(e.getMessage()).lines().findFirst().orElse("");
      throw new BadInputException(
          "cannot read %s as a model (%s); copy it again from the run's folder"
              .formatted(file, reason),
          e);
    }
  }

  /** All weights of a model that choco has just written, as DL4J's networks take them. */
  public static INDArray flatVector(Path file) throws IOException {
    try (ZipFile zip = new ZipFile(file.toFile())) {
      float[] values =
          ZipEntries.weights(
              zip,
              NetworkConfiguration.parse(ZipEntries.text(zip, ZipEntries.CONFIGURATION))
                  .weightCount());
      return Nd4j.createFromArray(values).reshape(1, values.length);
    }
  }

  private static ModelFile assemble(Schema schema, NetworkConfiguration networkConfig, float[] flat)
      throws IOException {
    ParameterMap map = new ParameterMap(networkConfig);
    Weights weights = map.adopt(flat);
    Dl4jNetwork network = Dl4jNetwork.startingAt(weights, networkConfig, map, schema);
    if (networkConfig.outputWidth() != network.outputs()) {
      throw new IOException("its outputs are not its " + schema.classes().size() + " classes");
    }
    return new ModelFile(network, network.initialWeights(), schema);
  }
}
