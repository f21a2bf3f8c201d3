package org.chocosgd.worker.output;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.chocosgd.common.RunFailedException;
import org.jspecify.annotations.Nullable;

/**
 * Writes a worker's models and summary, in {@link RescueFolders} if its disk is full or read-only.
 */
public final class ResultFiles {
  private final WorkerFolder folder;
  private final RescueFolders rescue;
  private final List<String> faults = new ArrayList<>();
  private @Nullable Path model;
  private @Nullable Path localModel;
  private boolean finished;

  public ResultFiles(WorkerFolder folder) {
    this(folder, new RescueFolders());
  }

  ResultFiles(WorkerFolder folder, RescueFolders rescue) {
    this.folder = folder;
    this.rescue = rescue;
  }

  /**
   * Saves the averaged model, and returns where it is.
   *
   * @throws RunFailedException if no place takes it
   */
  public synchronized Path saveModel(Consumer<Path> writer) {
    faults.clear();
    model = save(folder.model(), writer);
    if (model == null) {
      throw new RunFailedException(
          faults.get(0) + "; make room, or choose another --out, and train again");
    }
    return model;
  }

  /**
   * Renames the model that an earlier process has left, and returns its new name if there was one.
   */
  public synchronized Optional<Path> setAsideEarlierModel() {
    Path aside = folder.earlierModel();
    boolean moved =
        model == null && !Files.exists(aside) && folder.model().toFile().renameTo(aside.toFile());
    return moved ? Optional.of(aside) : Optional.empty();
  }

  /** Where {@link #saveModel} has put it. */
  public synchronized Optional<Path> savedModel() {
    return Optional.ofNullable(model);
  }

  /** Removes the model that this process has saved, as it is not the run's after all. */
  public synchronized void discardModel() {
    if (folder.model().equals(model)) {
      folder.model().toFile().delete();
    } else if (model != null) {
      RescueFolders.discard(model);
    }
    model = null;
    faults.clear();
  }

  /** Saves the model before the average. A run that has its average does not end for want of it. */
  public synchronized void saveLocalModel(Consumer<Path> writer) {
    localModel = save(folder.localModel(), writer);
  }

  /**
   * Saves the summary, which comes last. If the worker's folder did not take all files, a rescue
   * folder gets this summary for the launcher, and the worker's folder one that says "failed".
   *
   * @throws RunFailedException in that case, with the cause and the place of the model
   */
  public synchronized void saveSummary(Summary summary) {
    finished = summary.status().hasModel();
    if (faults.isEmpty() || model == null) {
      try {
        JsonFiles.write(folder.summary(), summary);
        return;
      } catch (RunFailedException unwritten) {
        faults.add(String.valueOf(unwritten.getMessage()));
      }
    }
    String message = faults.get(0) + places();
    try {
      if (model != null) {
        rescue.save(folder.summary(), file -> JsonFiles.write(file, summary));
      }
    } catch (IOException nowhere) {
      // The message still reaches the user of a worker that was started by hand.
    }
    try {
      JsonFiles.write(folder.summary(), failed(summary, message));
    } catch (RunFailedException unwritten) {
      // The message has this cause already.
    }
    throw new RunFailedException(message);
  }

  /** Where the model is, if the run finished, whether or not the worker's folder took it. */
  public synchronized Optional<Path> trainedModel() {
    return finished ? Optional.ofNullable(model) : Optional.empty();
  }

  private @Nullable Path save(Path file, Consumer<Path> writer) {
    try {
      writer.accept(file);
      return file;
    } catch (RunFailedException unwritten) {
      try {
        Path rescued = rescue.save(file, writer::accept);
        faults.add(String.valueOf(unwritten.getMessage()));
        return rescued;
      } catch (IOException nowhere) {
        faults.add(unwritten.getMessage() + ", and " + nowhere.getMessage());
        return null;
      }
    }
  }

  private static ObjectNode failed(Summary summary, String message) {
    ObjectNode fields = JsonFiles.toTree(summary);
    return summary.status().hasModel()
        ? fields.put("status", Status.FAILED.toString()).put("error", message)
        : fields;
  }

  private String places() {
    return (model == null ? "" : "; the trained model is saved as " + model)
        + (localModel == null ? "" : ", and this worker's local model as " + localModel);
  }
}
