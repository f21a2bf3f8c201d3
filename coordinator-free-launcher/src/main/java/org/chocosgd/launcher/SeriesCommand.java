package org.chocosgd.launcher;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.nio.charset.StandardCharsets;
import java.util.Objects;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.chocosgd.launcher.run.JvmPool;
import org.chocosgd.launcher.run.PooledJvm;
import org.chocosgd.worker.cli.WorkerCommand;
import org.chocosgd.worker.output.JsonFiles;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/**
 * {@code choco series}, which is not public: one JVM for command after command. Each is a line of
 * standard input, as a JSON list of words, and its output ends with {@link PooledJvm#DONE} and the
 * exit code. Any other line is for the worker that runs. The end of the input acts as SIGTERM.
 */
final class SeriesCommand {
  private final JvmPool jvms = new JvmPool(Main.class);
  private final ExecutorService commands =
      Executors.newSingleThreadExecutor(task -> new Thread(task, "choco-series"));
  private @Nullable WorkerCommand worker;

  /** Returns when the input ends, without waiting for the command that runs. */
  int serve() {
    BufferedReader lines =
        new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    try {
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        if (line.startsWith("[")) {
          begin(JsonFiles.parse(line, String[].class));
        } else if (worker != null) {
          worker.hear(line);
        }
      }
      return CommandLine.ExitCode.OK;
    } catch (IOException e) {
      System.err.println("choco: cannot read the next command: " + e.getMessage());
      return CommandLine.ExitCode.USAGE;
    }
  }

  private void begin(String[] words) {
    CommandLine parser = Main.commandLine(jvms);
    worker = Objects.requireNonNull(parser.getSubcommands().get("worker")).getCommand();
    parser.setOut(new LastingOutput());
    commands.execute(() -> execute(parser, words));
  }

  private static void execute(CommandLine parser, String[] words) {
    int exitCode = CommandLine.ExitCode.SOFTWARE;
    try {
      exitCode = parser.execute(words);
    } finally {
      parser.getOut().flush();
      System.out.println(PooledJvm.DONE + exitCode);
    }
  }

  /** A worker closes its log, and the next one needs the same stream. */
  private static final class LastingOutput extends PrintWriter {
    LastingOutput() {
      super(System.out, true, StandardCharsets.UTF_8);
    }

    @Override
    public void close() {
      flush();
    }
  }
}
