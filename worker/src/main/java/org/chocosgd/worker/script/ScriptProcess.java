package org.chocosgd.worker.script;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.URL;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.common.text.Printable;

/**
 * The script's process, with all that it starts. It cannot outlive this one, even after SIGKILL.
 */
final class ScriptProcess implements AutoCloseable {
  private static final int LAST_LINES = 8;
  private static final int LONGEST_LINE = 300;

  /** A Unix socket's path has about a hundred bytes. */
  private static final int LONGEST_FOLDER = 50;

  /**
   * What the package needs a scheduler's local rank for, by Slurm's, Open MPI's and MPICH's names.
   */
  private static final List<String> LOCAL_RANKS =
      List.of("LOCAL_RANK", "OMPI_COMM_WORLD_LOCAL_RANK", "MPI_LOCALRANKID", "SLURM_LOCALID");

  /**
   * By these, Lightning and accelerate would take the script for one of a scheduler's tasks. The
   * worker is that.
   */
  private static final Pattern OF_A_TASK =
      Pattern.compile(
          "SLURM_(NTASKS|NPROCS).*|OMPI_COMM_WORLD_.*|PMIX?_.*|MPI_LOCAL.*|MV2_COMM_WORLD_.*");

  private final Process process;
  private final Thread reader;
  private final Deque<String> lastLines = new ArrayDeque<>();

  /**
   * @param folder from {@link #privateFolder}; it is removed when the script has ended
   * @param output is given each line that the script prints
   */
  ScriptProcess(
      List<String> command, Map<String, String> variables, Path folder, Consumer<String> output)
      throws IOException {
    List<String> words =
        new ArrayList<>(List.of("bash", "-c", supervisor(), "choco", folder.toString()));
    words.addAll(command);
    ProcessBuilder builder = new ProcessBuilder(words).redirectErrorStream(true);
    Map<String, String> environment = builder.environment();
    environment.put(
        "LOCAL_RANK",
        LOCAL_RANKS.stream()
            .map(environment::get)
            .filter(Objects::nonNull)
            .findFirst()
            .orElse("0"));
    environment.keySet().removeIf(OF_A_TASK.asMatchPredicate());
    environment.merge("PYTHONPATH", pythonPackage(), (own, brought) -> brought + ":" + own);
    String loopback = System.getProperty("os.name").startsWith("Mac") ? "lo0" : "lo";
    environment.put("GLOO_SOCKET_IFNAME", loopback);
    environment.put("NCCL_SOCKET_IFNAME", loopback);
    environment.putIfAbsent("PYTHONUNBUFFERED", "1");
    environment.put("CHOCO_WORKER_PID", Long.toString(ProcessHandle.current().pid()));
    environment.putAll(variables);
    process = builder.start();
    reader = DaemonThreads.named("choco-script-output").newThread(() -> follow(output));
    reader.start();
  }

  /** A folder in this worker's own jar, from which Python imports as from any zip file. */
  private static String pythonPackage() {
    URL code = ScriptProcess.class.getProtectionDomain().getCodeSource().getLocation();
    return Path.of(URI.create(code.toString()))
        .resolve("org/chocosgd/worker/script/python")
        .toString();
  }

  /** In memory where the system has such a place, and closed to all other users. */
  static Path privateFolder() throws IOException {
    Path parent =
        Stream.of("/dev/shm", System.getProperty("java.io.tmpdir"))
            .filter(name -> name.length() <= LONGEST_FOLDER)
            .map(Path::of)
            .filter(
                place ->
                    Files.isWritable(place)
                        && place.toFile().getUsableSpace() > 2 * ProcessChannel.WINDOW_BYTES)
            .findFirst()
            .orElse(Path.of("/tmp"));
    return Files.createTempDirectory(
        parent,
        "choco-script",
        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
  }

  boolean isAlive() {
    return process.isAlive();
  }

  CompletableFuture<?> onExit() {
    return process.onExit();
  }

  /** Returns the exit code. */
  int awaitExit() {
    int code = process.onExit().join().exitValue();
    close();
    return code;
  }

  /** What became of a script that no longer answers, with its last lines. */
  String fate() {
    try {
      if (!process.waitFor(5, TimeUnit.SECONDS)) {
        return withLastLines("closed its link to the worker");
      }
      close();
      reader.join(1000);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return "was interrupted";
    }
    int code = process.exitValue();
    return withLastLines(
        code == 0
            ? "ended before its last step"
            : code == 128 + 9
                ? "was killed, by someone or by the system for lack of memory"
                : "ended with exit code " + code);
  }

  synchronized String withLastLines(String what) {
    String last = String.join("\n  ", lastLines);
    String hint =
        last.contains("No module named 'chocosgd'")
            ? " (its command must keep PYTHONPATH, in which the worker brings that package)"
            : "";
    return "the script " + what + hint + (last.isEmpty() ? "" : ". Its last lines:\n  " + last);
  }

  @Override
  public void close() {
    try {
      process.getOutputStream().close();
    } catch (IOException gone) {
      // The pipe is closed all the same.
    }
  }

  private void follow(Consumer<String> output) {
    try (BufferedReader lines = process.inputReader(StandardCharsets.UTF_8)) {
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        String shown = Printable.of(line).stripTrailing();
        if (shown.chars().anyMatch(Character::isLetterOrDigit)) {
          remember(shown.substring(0, Math.min(LONGEST_LINE, shown.length())));
          output.accept(shown);
        }
      }
    } catch (IOException closed) {
      // The script has ended.
    }
  }

  private synchronized void remember(String line) {
    lastLines.addLast(line);
    if (lastLines.size() > LAST_LINES) {
      lastLines.removeFirst();
    }
  }

  private static String supervisor() throws IOException {
    try (InputStream in =
        Objects.requireNonNull(ScriptProcess.class.getResourceAsStream("supervise.sh"))) {
      return new String(in.readAllBytes(), StandardCharsets.UTF_8);
    }
  }
}
