package org.chocosgd.worker.model.dl4j;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.model.ModelFile;
import org.chocosgd.worker.model.archive.ForeignModel;
import org.chocosgd.worker.model.archive.ModelArchive;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Makes a network from a {@code model.zip} that choco wrote. */
public final class SavedModel {
  private SavedModel() {}

  /** Reads what {@code Network.save} wrote, or says why the file is not such a model. */
  public static ModelFile read(Path file) {
    if (!Files.isRegularFile(file)) {
      throw new BadInputException(
          file
              + (Files.exists(file) ? " is not a file" : " does not exist")
              + "; give the model.zip in a run's folder");
    }
    ForeignModel.refuse(file, "run it with its own tools, or give the model.zip in a run's folder");
    try (ModelArchive archive = new ModelArchive(file)) {
      return archive.isLanguageModel() ? LanguageNetwork.read(archive) : assemble(archive, file);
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
    try (ModelArchive archive = new ModelArchive(file)) {
      float[] values =
          archive.weights(NetworkConfiguration.parse(archive.configuration()).weightCount());
      return Nd4j.createFromArray(values).reshape(1, values.length);
    }
  }

  private static ModelFile assemble(ModelArchive archive, Path file) throws IOException {
    Schema schema =
        archive
            .schema()
            .orElseThrow(
                () ->
                    new BadInputException(
                        file
                            + " has no choco.json, so choco did not write it; give the model.zip in a run's folder"));
    NetworkConfiguration networkConfig = ConfigurationJson.parse(archive.configuration());
    float[] flat = archive.weights(networkConfig.weightCount());
    ParameterMap map = new ParameterMap(networkConfig);
    Dl4jNetwork network = Dl4jNetwork.startingAt(map.adopt(flat), networkConfig, map, schema);
    if (networkConfig.outputWidth() != network.outputs()) {
      throw new IOException("its outputs are not its " + schema.classes().size() + " classes");
    }
    return new ModelFile(network, network.initialWeights(), schema);
  }
}
