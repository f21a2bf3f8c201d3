package org.chocosgd.launcher.run;

import java.util.List;
import org.chocosgd.worker.output.Status;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerFolder;
import org.jspecify.annotations.Nullable;

/**
 * How one worker ended.
 *
 * @param summary absent if it had no chance to write one
 * @param lastWords the end of its log
 */
record WorkerExit(
    int rank, Manner manner, int exitCode, @Nullable Summary summary, List<String> lastWords) {
  private static final int LAST_WORDS = 5;

  enum Manner {
    BY_ITSELF,
    /** It ended after the launcher asked it to. */
    STOPPED,
    /** It did not answer, and the launcher killed it. */
    KILLED,
    /** The launcher killed it because the others had finished without it. */
    DISMISSED
  }

  static WorkerExit read(int rank, WorkerFolder folder, Manner manner, int exitCode) {
    return new WorkerExit(
        rank, manner, exitCode, Summary.read(folder.summary()).orElse(null), readLastWords(folder));
  }

  /** The summary decides: it is the last thing that a worker writes. */
  boolean finished() {
    return has(Status.OK) || has(Status.DEGRADED);
  }

  boolean has(Status status) {
    return summary != null && summary.status() == status;
  }

  @Nullable String error() {
    return summary == null ? null : summary.error();
  }

  /** The worker that this one holds responsible; itself if it names none. */
  int blamedRank() {
    Integer blamed = summary == null ? null : summary.errorRank();
    return blamed == null ? rank : blamed;
  }

  private static List<String> readLastWords(WorkerFolder folder) {
    List<String> lines =
        new FileFollower(folder.log())
            .newLines().stream().filter(WorkerExit::saysSomething).toList();
    return lines.subList(Math.max(0, lines.size() - LAST_WORDS), lines.size());
  }

  /**
   * Leaves out stack frames, the rulers of a JVM crash report, and what every JVM says at start.
   */
  private static boolean saysSomething(String line) {
    return line.chars().anyMatch(Character::isLetter)
        && !line.startsWith("\t")
        && !line.startsWith("WARNING: Using incubator modules");
  }
}
