package org.chocosgd.launcher;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.chocosgd.launcher.run.LocalWorkers;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** Runs choco as real processes, in a folder that holds the golden case's files. */
abstract class Sandbox {
  static final Path GOLDEN = Path.of("src/test/resources/golden").toAbsolutePath();

  /** The smallest real problem: 11 rows for each worker, and 21 parameters. */
  static final String TINY =
      " --model linear --data shard-{rank}.csv --test-data test.csv --batch-size 11 ";

  static final int LASTING_STEPS = 3000;

  /** The same problem, for long enough that a test can break in. */
  static final String LASTING =
      TINY.replace("--batch-size 11", "--batch-size 1 --lr 0.01 --steps " + LASTING_STEPS);

  /** As a terminal would: in a process group of its own, and with Ctrl-C not ignored. */
  static final List<String> AS_FOREGROUND_JOB =
      List.of("perl", "-e", "$SIG{INT} = 'DEFAULT'; setpgrp; exec @ARGV", "--");

  @TempDir Path scratch;
  Path folder;
  private final List<Child> started = new ArrayList<>();

  @BeforeEach
  void copyTheGoldenFiles() throws IOException {
    folder = Files.createDirectory(scratch.resolve("my work"));
    copyGoldenFilesTo(folder);
  }

  static void copyGoldenFilesTo(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(GOLDEN)) {
      for (Path file : files.toList()) {
        Files.copy(file, folder.resolve(file.getFileName()));
      }
    }
  }

  @AfterEach
  void endWhatWasStarted() {
    started.forEach(Child::close);
  }

  Child choco(String arguments) throws IOException {
    List<String> command = new ArrayList<>(AS_FOREGROUND_JOB);
    command.addAll(chocoCommand(arguments));
    return start(command);
  }

  /** The words that start choco on {@link SharedClasses#classPath}. */
  static List<String> chocoCommand(String arguments) throws IOException {
    List<String> java = LocalWorkers.javaCommand();
    List<String> command =
        new ArrayList<>(arguments.startsWith("worker") ? java : java.subList(0, 1));
    command.addAll(SharedClasses.flags());
    command.addAll(List.of("-XX:+UseSerialGC", Main.class.getName()));
    command.addAll(List.of(arguments.trim().split(" +")));
    return command;
  }

  /** Any command, with the environment that choco's JVMs need. */
  Child start(List<String> command) throws IOException {
    return start(command, folder);
  }

  Child start(List<String> command, Path directory) throws IOException {
    ProcessBuilder builder = new ProcessBuilder(command).directory(directory.toFile());
    builder.environment().put("CLASSPATH", SharedClasses.classPath());
    // These runs are too short to repay the optimising compiler.
    builder.environment().put("JDK_JAVA_OPTIONS", "-XX:TieredStopAtLevel=1");
    Child child = new Child(builder, scratch);
    started.add(child);
    return child;
  }

  /** The lines on standard error, without those of the JVM. */
  static List<String> complaints(Child child) throws IOException {
    return child
        .err()
        .lines()
        .filter(line -> !line.startsWith("NOTE: Picked up") && !line.startsWith("Picked up"))
        .filter(line -> !line.startsWith("WARNING: "))
        .toList();
  }

  /** Until all workers of the run in "run" have made steps. A long run prints few of its epochs. */
  void awaitTraining(Child launcher, int workers) throws Exception {
    for (int rank = 0; rank < workers; rank++) {
      Path metrics = folder.resolve("run/worker-" + rank + "/metrics.jsonl");
      launcher.await(() -> metrics.toFile().length() > 0);
    }
  }

  /** Of a worker of the run in the folder "run". */
  long pidOf(int rank) throws IOException {
    return Long.parseLong(Files.readString(folder.resolve("run/worker-" + rank + "/pid")).strip());
  }

  void copy(Path stored, String target) throws IOException {
    try (Stream<Path> files = Files.walk(stored)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        Path copy = folder.resolve(target).resolve(stored.relativize(file));
        Files.createDirectories(copy.getParent());
        Files.copy(file, copy);
        Files.setPosixFilePermissions(copy, PosixFilePermissions.fromString("rw-------"));
      }
    }
  }

  JsonNode json(String file) throws IOException {
    return new ObjectMapper().readTree(folder.resolve(file).toFile());
  }
}
