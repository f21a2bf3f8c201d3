package org.chocosgd.launcher.report;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import org.chocosgd.common.SentenceException;
import org.chocosgd.worker.output.AtomicFile;
import org.jspecify.annotations.Nullable;

/** Writes {@code report.html}. */
public final class Report {
  public static final String FILE = "report.html";

  private Report() {}

  /** Writes the page for these runs, whole or not at all. */
  public static void write(List<Path> runs, Path page) {
    List<String> names = runs.stream().map(Report::name).toList();
    List<RunView> views = new ArrayList<>();
    for (int i = 0; i < runs.size(); i++) {
      boolean shared = Collections.frequency(names, names.get(i)) > 1;
      views.add(RunReader.read(runs.get(i), shared ? runs.get(i).toString() : names.get(i)));
    }
    AtomicFile.write(page, out -> out.write(HtmlPage.of(views)));
  }

  /**
   * Writes a run's own page. A run does not fail for want of one: it returns null after a message
   * to {@code trouble}.
   */
  public static @Nullable Path writeFor(Path run, Consumer<String> trouble) {
    try {
      write(List.of(run), run.resolve(FILE));
      return run.resolve(FILE);
    } catch (SentenceException e) {
      trouble.accept("no report: " + e.getMessage());
      return null;
    }
  }

  /** The same for workers that share a folder. They take turns, so the last page has them all. */
  public static @Nullable Path writeInTurn(Path run, Consumer<String> trouble) {
    try (FileChannel turn =
        FileChannel.open(
            run.resolve(".report.lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
      turn.lock();
      return writeFor(run, trouble);
    } catch (IOException noLocksHere) {
      return writeFor(run, trouble);
    }
  }

  private static String name(Path run) {
    return String.valueOf(run.toAbsolutePath().normalize().getFileName());
  }
}
