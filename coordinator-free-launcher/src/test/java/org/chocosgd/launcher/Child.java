package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;

/** A process that a test started, with its output. Closing it ends it and its descendants. */
final class Child implements AutoCloseable {
  /** A bound on a hang, not a measure of speed. */
  static final long PATIENCE_SECONDS = 180;

  private final Process process;
  private final Path out;
  private final Path err;

  Child(ProcessBuilder builder, Path scratch) throws IOException {
    out = Files.createTempFile(scratch, "out", ".txt");
    err = Files.createTempFile(scratch, "err", ".txt");
    process = builder.redirectOutput(out.toFile()).redirectError(err.toFile()).start();
  }

  /** Sends a signal to a process, or to the group of a negative id. */
  static void signal(String name, long id) throws Exception {
    Process kill = new ProcessBuilder("bash", "-c", "kill -s " + name + " -- " + id).start();
    assertThat(kill.waitFor()).isZero();
  }

  long pid() {
    return process.pid();
  }

  List<ProcessHandle> children() {
    return process.children().toList();
  }

  /** Finds a launcher's worker as soon as its process exists. */
  ProcessHandle awaitWorker(int rank) throws Exception {
    Predicate<ProcessHandle> hasRank =
        child -> child.info().commandLine().orElse("").contains(" --rank " + rank + " ");
    await(() -> children().stream().anyMatch(hasRank));
    return children().stream().filter(hasRank).findAny().orElseThrow();
  }

  void tell(String line) throws IOException {
    process.getOutputStream().write((line + "\n").getBytes(StandardCharsets.UTF_8));
    process.getOutputStream().flush();
  }

  String out() throws IOException {
    return Files.readString(out);
  }

  String err() throws IOException {
    return Files.readString(err);
  }

  String output() throws IOException {
    return out() + err();
  }

  /** Waits for something that must happen before the process ends. */
  void await(Callable<Boolean> event) throws Exception {
    eventually(() -> !process.isAlive() || event.call());
    assertThat(event.call()).as("the awaited event, after:%n%s", output()).isTrue();
  }

  /** Waits for something that may also happen after the process has ended. */
  static void eventually(Callable<Boolean> event) throws Exception {
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(PATIENCE_SECONDS);
    while (!event.call()) {
      assertThat(deadline - System.nanoTime()).as("time left to wait").isPositive();
      Thread.sleep(20);
    }
  }

  /** An orphan that nobody reaps still counts as alive, but no longer has a command. */
  static void awaitEnd(List<ProcessHandle> orphans) throws Exception {
    eventually(() -> orphans.stream().allMatch(orphan -> orphan.info().command().isEmpty()));
  }

  Child expectExit(int code) throws Exception {
    boolean ended = process.waitFor(PATIENCE_SECONDS, TimeUnit.SECONDS);
    assertThat(ended).as("ended, after:%n%s", output()).isTrue();
    assertThat(process.exitValue()).as("exit code, after:%n%s", output()).isEqualTo(code);
    assertThat(output()).doesNotContain("\tat ");
    return this;
  }

  @Override
  public void close() {
    List<ProcessHandle> descendants = process.descendants().toList();
    process.destroyForcibly().onExit().join();
    descendants.forEach(ProcessHandle::destroyForcibly);
  }
}
