package org.chocosgd.worker.output;

import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;

/**
 * Where an ended worker's results are: each in its folder, or in one of the {@link RescueFolders}.
 */
public record ResultPaths(WorkerFolder folder, Path model, Path localModel, Path summary) {
  /** Looks for the files of the worker's process that started at this time. */
  public static ResultPaths locate(WorkerFolder folder, Instant started) {
    return new ResultPaths(
        folder,
        RescueFolders.locate(folder.model(), started),
        RescueFolders.locate(folder.localModel(), started),
        RescueFolders.locate(folder.summary(), started));
  }

  /** Those that are not in the worker's folder. */
  public List<Path> rescued() {
    return Stream.of(model, localModel, summary)
        .filter(file -> !folder.path().equals(file.getParent()))
        .toList();
  }
}
