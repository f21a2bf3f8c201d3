package org.chocosgd.worker.output;

import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Optional;

/**
 * {@code lost.json}: whom a running worker has left behind. It is absent until the first loss, or
 * until an unchanged script starts.
 *
 * @param restartTogether whether a lost worker can come back only if all start again
 */
public record LostWorkers(int formatVersion, List<Integer> lostWorkers, boolean restartTogether) {
  public static final int FORMAT_VERSION = 1;

  /** Empty where the file is absent or cannot be read. */
  public static List<Integer> read(WorkerFolder folder) {
    return find(folder).map(LostWorkers::lostWorkers).orElse(List.of());
  }

  public static Optional<LostWorkers> find(WorkerFolder folder) {
    try {
      return Files.exists(folder.lost())
          ? Optional.of(JsonFiles.read(folder.lost(), LostWorkers.class))
          : Optional.empty();
    } catch (IOException unreadable) {
      return Optional.empty();
    }
  }
}
