package org.chocosgd.worker.record;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.FormatVersion;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.SumLedger;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.WorkerFolder;

/** A worker's {@code sums.json}. An entry is on the disk before its sum begins. */
public final class SumLedgerFile {
  private static final int FORMAT_VERSION = 1;

  /** The members by the subject. */
  record Stored(int formatVersion, Map<String, List<Integer>> sums) {}

  private final Path file;
  private final Consumer<String> trouble;

  private boolean told;

  private SumLedgerFile(Path file, Consumer<String> trouble) {
    this.file = file;
    this.trouble = trouble;
  }

  public static SumLedger open(WorkerFolder folder, int workers, Consumer<String> trouble) {
    return new SumLedger(
        earlier(folder, workers), new SumLedgerFile(folder.sums(), trouble)::write);
  }

  private static Map<String, List<Integer>> earlier(WorkerFolder folder, int workers) {
    if (Files.exists(folder.sums())) {
      return read(folder.sums());
    }
    // The folder may be older than this format, or have lost the file. A run begins with all
    // workers.
    boolean summed =
        SentRecord.read(folder.sent()).stream()
            .flatMap(record -> record.sent().stream())
            .anyMatch(entry -> entry.kind().equals("column_sums"));
    return summed ? Map.of(Pool.COLUMNS, IntStream.range(0, workers).boxed().toList()) : Map.of();
  }

  private void write(Map<String, List<Integer>> sums) {
    try {
      JsonFiles.writeDurably(file, new Stored(FORMAT_VERSION, sums));
    } catch (RunFailedException unwritten) {
      if (!told) {
        told = true;
        trouble.accept(
            unwritten.getMessage()
                + "; training goes on, but resume it only with the workers that are in it now");
      }
    }
  }

  private static Map<String, List<Integer>> read(Path file) {
    try {
      Stored stored = JsonFiles.read(file, Stored.class);
      if (stored == null
          || FormatVersion.check(file, stored.formatVersion, FORMAT_VERSION) < 1
          || stored.sums == null) {
        throw new IOException("a field is missing");
      }
      return stored.sums;
    } catch (IOException e) {
      throw new BadInputException(
          file
              + " is damaged, so it is not known which masked sums were taken; restore it, or start anew in another --out",
          e);
    }
  }
}
