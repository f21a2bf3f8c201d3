package org.chocosgd.launcher.run;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.OptionalInt;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.Status;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerFolder;
import org.jspecify.annotations.Nullable;

/** A process of {@code choco series}, as the worker that it was last told to be. */
public final class PooledJvm extends LocalProcess {
  /** Ends the output of a command, before its exit code. */
  public static final String DONE = "choco series: exit code ";

  private volatile @Nullable WorkerFolder folder;
  private volatile OptionalInt exitCode = OptionalInt.empty();
  private boolean signalled;

  PooledJvm(Process process) {
    super(process);
  }

  void begin(List<String> words, WorkerFolder next) {
    boolean first = folder == null;
    folder = next;
    exitCode = OptionalInt.empty();
    tell(JsonFiles.toLine(words));
    if (first) {
      DaemonThreads.start("choco-kept-output", this::follow);
    }
  }

  /** After any other ending, nobody knows what the run has left behind in the JVM. */
  boolean isReusable() {
    WorkerFolder last = folder;
    return !signalled
        && exitCode.isPresent()
        && process.isAlive()
        && last != null
        && Summary.read(last.summary())
            .filter(ended -> ended.status().hasModel() || ended.status() == Status.DIVERGED)
            .isPresent();
  }

  @Override
  public OptionalInt exitCode() {
    return exitCode;
  }

  @Override
  public void stop() {
    signalled = true;
    super.stop();
  }

  @Override
  public void kill() {
    signalled = true;
    super.kill();
  }

  private void follow() {
    try (BufferedReader lines = process.inputReader(StandardCharsets.UTF_8)) {
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        int mark = line.indexOf(DONE);
        if (mark >= 0 && line.substring(mark + DONE.length()).matches("\\d{1,3}")) {
          exitCode = OptionalInt.of(Integer.parseInt(line.substring(mark + DONE.length())));
        } else {
          log(line);
        }
      }
    } catch (IOException broken) {
      // A broken pipe means the same as a closed one.
    }
    exitCode = OptionalInt.of(process.onExit().join().exitValue());
  }

  private void log(String line) {
    WorkerFolder current = folder;
    try {
      if (current != null) {
        Path log = current.log();
        Files.writeString(log, line + "\n", StandardOpenOption.CREATE, StandardOpenOption.APPEND);
      }
    } catch (IOException unwritten) {
      // The worker's own files meet the same disk, and it is the one to say so.
    }
  }
}
