package org.chocosgd.launcher.run;

import java.time.Instant;
import java.util.List;
import org.chocosgd.worker.output.ResultPaths;
import org.chocosgd.worker.output.Status;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerFolder;
import org.jspecify.annotations.Nullable;

/**
 * How one worker ended.
 *
 * @param summary absent if it had no chance to write one
 * @param logTail the end of its log
 * @param files where its models and its summary are
 */
record WorkerExit(
    int rank,
    Cause cause,
    int exitCode,
    @Nullable Summary summary,
    List<String> logTail,
    ResultPaths files) {
  private static final int TAIL_LINES = 5;

  enum Cause {
    BY_ITSELF,
    /** It ended after the launcher asked it to. */
    STOPPED,
    /** It did not answer, and the launcher killed it. */
    KILLED,
    /** The launcher killed it because the others had finished without it. */
    DISMISSED
  }

  static WorkerExit read(
      int rank, WorkerFolder folder, Instant started, Cause cause, int exitCode) {
    ResultPaths files = ResultPaths.locate(folder, started);
    return new WorkerExit(
        rank,
        cause,
        exitCode,
        Summary.read(files.summary()).orElse(null),
        readLogTail(folder),
        files);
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

  private static List<String> readLogTail(WorkerFolder folder) {
    List<String> lines =
        new FileFollower(folder.log())
            .newLines().stream().filter(WorkerExit::isInformative).toList();
    return lines.subList(Math.max(0, lines.size() - TAIL_LINES), lines.size());
  }

  /**
   * Leaves out stack frames, the rulers of a JVM crash report, and what every JVM says at start.
   */
  private static boolean isInformative(String line) {
    return line.chars().anyMatch(Character::isLetter)
        && !line.startsWith("\t")
        && !line.startsWith("    ")
        && !line.startsWith("WARNING: Using incubator modules");
  }
}
