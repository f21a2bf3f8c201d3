package org.chocosgd.worker.record;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.chocosgd.worker.output.JsonFiles;
import org.jspecify.annotations.Nullable;

/**
 * A {@code sent.json}: all that a worker's processes have sent in a run.
 *
 * @param site from its card, if it has one
 */
public record SentRecord(int formatVersion, int rank, @Nullable String site, List<Entry> sent) {
  static final int FORMAT_VERSION = 1;

  /**
   * One kind of message to one worker.
   *
   * @param what says in plain words what it holds
   * @param noised whether all in it that depends on the rows has the noise of differential privacy
   */
  public record Entry(
      String kind,
      String what,
      int to,
      @Nullable String toSite,
      long messages,
      long bytes,
      boolean masked,
      boolean noised) {

    Entry plus(Entry later) {
      return new Entry(
          kind,
          what.contains(later.what) ? what : what + " " + later.what,
          to,
          later.toSite,
          messages + later.messages,
          bytes + later.bytes,
          masked,
          noised);
    }
  }

  /** Empty if the file is absent, damaged or of a later release. */
  public static Optional<SentRecord> read(Path file) {
    try {
      return Optional.ofNullable(JsonFiles.read(file, SentRecord.class))
          .filter(record -> record.formatVersion == FORMAT_VERSION && record.sent != null)
          .filter(
              record ->
                  record.sent.stream().allMatch(entry -> entry != null && entry.kind != null));
    } catch (IOException none) {
      return Optional.empty();
    }
  }
}
