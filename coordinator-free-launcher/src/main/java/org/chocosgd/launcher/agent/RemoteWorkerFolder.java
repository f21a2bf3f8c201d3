package org.chocosgd.launcher.agent;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import org.chocosgd.launcher.run.LocalWorkers;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.ResultPaths;
import org.chocosgd.worker.output.RunFolders;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.WorkerFolder;

/**
 * One worker's folders on its host: what it was sent, what it writes, and its process.
 *
 * @param run the run's folder here, named after the run's random id
 */
record RemoteWorkerFolder(Path run, int rank) {
  private static final String MAIN_CLASS = "org.chocosgd.launcher.Main";

  /** A worker that is told to stop has saved a checkpoint and gone well within this. */
  static final Duration TIME_TO_STOP = Duration.ofSeconds(15);

  static final Duration POLL = Duration.ofMillis(100);

  WorkerFolder folder() {
    return WorkerFolder.of(run, rank);
  }

  /** Where the files from the launcher go. Keys are among them, so only the owner may look. */
  Path makeInputs() throws IOException {
    return RunFolders.makePrivate(inputs());
  }

  private Path inputs() {
    return run.resolve("inputs-" + rank);
  }

  /** The worker's own pid file appears only once its JVM is up. */
  private Path pidFile() {
    return inputs().resolve("pid");
  }

  Process start(AgentRequest.Start start, boolean detached) throws IOException {
    WorkerFolder folder = folder();
    RunFolders.makePrivate(folder.path());
    folder.forgetEnding();
    List<String> command = LocalWorkers.javaCommand();
    command.add("-XX:ErrorFile=" + folder.crashReport());
    command.addAll(List.of(MAIN_CLASS, "worker", "--rank=" + rank, "--out=" + run));
    start.paths().forEach((flag, name) -> command.add(flag + "=" + inputs().resolve(name)));
    command.addAll(start.flags());
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(folder.log().toFile()));
    if (detached) {
      command.add("--detached");
      builder.redirectInput(new File("/dev/null"));
    }
    builder.environment().putAll(start.environment());
    Process process = builder.start();
    Files.writeString(pidFile(), Long.toString(process.pid()));
    return process;
  }

  /** The worker, if it runs. After a reboot its pid may be another process's. */
  Optional<ProcessHandle> running() {
    try {
      String id = run.getFileName().toString();
      return ProcessHandle.of(Long.parseLong(Files.readString(pidFile())))
          .filter(
              process ->
                  process
                      .info()
                      .commandLine()
                      .filter(line -> line.contains(id) && line.contains(" --rank=" + rank + " "))
                      .isPresent());
    } catch (IOException | NumberFormatException neverStarted) {
      return Optional.empty();
    }
  }

  /** Asks the worker to save and end, and kills it if it does not. */
  void stop() {
    running().ifPresent(ProcessHandle::destroy);
    awaitEnd();
    kill();
  }

  void kill() {
    running().ifPresent(ProcessHandle::destroyForcibly);
    awaitEnd();
  }

  private void awaitEnd() {
    long start = System.nanoTime();
    while (running().isPresent() && System.nanoTime() - start < TIME_TO_STOP.toNanos()) {
      LockSupport.parkNanos(POLL.toNanos());
    }
  }

  /** Where the results of the worker that was started last are. */
  ResultPaths results() {
    return ResultPaths.locate(folder(), Instant.ofEpochMilli(pidFile().toFile().lastModified()));
  }

  /** For a worker that nobody waited for, whose real exit code is gone. */
  int likelyExitCode() {
    try {
      return JsonFiles.read(results().summary(), Summary.class).error() == null ? 0 : 1;
    } catch (IOException none) {
      return 1;
    }
  }
}
