package org.chocosgd.launcher.run;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * A worker's JVM on this machine. Its standard input stays a pipe that we never close. It ends when
 * the kernel closes that, so not even SIGKILL of the launcher leaves one behind.
 */
class LocalProcess implements RunningWorker {
  final Process process;

  LocalProcess(Process process) {
    this.process = process;
  }

  /**
   * @param arguments the JVM's, after those that all workers have
   */
  static ProcessBuilder java(List<String> arguments, CoreShare share) throws IOException {
    List<String> command = LocalWorkers.javaCommand();
    command.addAll(arguments);
    ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
    builder.environment().put("CLASSPATH", System.getProperty("java.class.path"));
    builder.environment().putAll(share.environment());
    return builder;
  }

  @Override
  public OptionalInt exitCode() {
    return process.isAlive() ? OptionalInt.empty() : OptionalInt.of(process.exitValue());
  }

  @Override
  public Optional<Duration> processorTime() {
    return process.info().totalCpuDuration();
  }

  @Override
  public void tellEnded(int rank) {
    tell("ended " + rank);
  }

  final void tell(String line) {
    try {
      OutputStream input = process.getOutputStream();
      input.write((line + "\n").getBytes(StandardCharsets.UTF_8));
      input.flush();
    } catch (IOException gone) {
      // It has ended, as the next poll will show.
    }
  }

  /** Signals go through the handle: {@link Process#destroy} would also close standard input. */
  @Override
  public void stop() {
    process.toHandle().destroy();
  }

  @Override
  public void kill() {
    process.toHandle().destroyForcibly();
  }
}
