package org.chocosgd.launcher.run;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.stream.Stream;
import org.chocosgd.worker.output.RunFolders;
import org.chocosgd.worker.output.WorkerFolder;
import org.jspecify.annotations.Nullable;

/** Starts workers on this machine, with the launcher's own Java and class path. */
public final class LocalWorkers implements WorkerStarter, AutoCloseable {
  private static final String JVM_OPTIONS = "/org/chocosgd/launcher/worker-jvm.options";

  private final RunFolder run;
  private final Class<?> mainClass;
  private final CoreShare share;
  private final Path rendezvous;
  private final @Nullable Path keys;
  private final @Nullable JvmPool pool;
  private final String runId = UUID.randomUUID().toString();

  /**
   * @param pool null to start a JVM for this run alone
   */
  public LocalWorkers(
      RunFolder run,
      Class<?> mainClass,
      CoreShare share,
      @Nullable Path keys,
      @Nullable JvmPool pool) {
    this.pool = pool;
    this.run = run;
    this.mainClass = mainClass;
    this.share = share;
    this.keys = keys;
    this.rendezvous = run.path().resolve(".rendezvous");
    // A launcher that was killed has left those of its own workers.
    removeAddresses();
  }

  /** The command that starts a worker's JVM, up to the main class. */
  public static List<String> javaCommand() throws IOException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    try (InputStream options = LocalWorkers.class.getResourceAsStream(JVM_OPTIONS)) {
      new String(Objects.requireNonNull(options).readAllBytes(), StandardCharsets.UTF_8)
          .lines()
          .filter(line -> !line.isBlank() && !line.startsWith("#"))
          .forEach(command::add);
    }
    String archive = System.getProperty("choco.classArchive");
    if (archive != null) {
      command.addAll(List.of("-XX:SharedArchiveFile=" + archive, "-Xlog:cds*=off"));
    }
    return command;
  }

  @Override
  public RunningWorker start(int rank, boolean resume) throws IOException {
    WorkerFolder folder = run.worker(rank);
    RunFolders.makePrivate(folder.path());
    Files.createDirectories(rendezvous);
    List<String> words = words(rank, resume);
    if (pool != null) {
      return pool.start(rank, words, folder, share);
    }
    words.addAll(0, List.of("-XX:ErrorFile=" + folder.crashReport(), mainClass.getName()));
    ProcessBuilder worker = LocalProcess.java(words, share);
    worker.environment().putAll(CoreShare.placeOnMachine(rank, run.workers()));
    return new LocalProcess(
        worker.redirectOutput(ProcessBuilder.Redirect.appendTo(folder.log().toFile())).start());
  }

  private List<String> words(int rank, boolean resume) {
    List<String> command = new ArrayList<>(List.of("worker"));
    command.addAll(List.of("--config", run.config().toAbsolutePath().toString()));
    command.addAll(List.of("--rank", Integer.toString(rank)));
    command.addAll(List.of("--out", run.path().toAbsolutePath().toString()));
    command.addAll(List.of("--threads", Integer.toString(share.threads())));
    command.addAll(List.of("--rendezvous", rendezvous.toAbsolutePath().toString()));
    command.addAll(List.of("--launched-run", runId));
    if (resume) {
      command.add("--resume");
    }
    if (keys != null) {
      command.addAll(List.of("--tls", keys.toAbsolutePath().toString()));
    }

    return command;
  }

  @Override
  public void close() {
    removeAddresses();
  }

  private void removeAddresses() {
    try (Stream<Path> addresses = Files.list(rendezvous)) {
      for (Path address : addresses.toList()) {
        Files.delete(address);
      }
      Files.delete(rendezvous);
    } catch (IOException e) {
      // A worker replaces its old address, and no other run answers to this run's id.
    }
  }
}
