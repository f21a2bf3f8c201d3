package org.chocosgd.worker.cli;

import java.util.Optional;
import java.util.Set;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.text.Nearest;
import org.chocosgd.common.text.Printable;
import org.chocosgd.worker.output.OutOfMemory;
import org.chocosgd.worker.run.WorkerOutcome;
import org.chocosgd.worker.settings.FlagSuggestions;
import picocli.CommandLine;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.UnmatchedArgumentException;

/** Turns whatever a command throws into one line and an exit code. */
final class ErrorHandler {
  private ErrorHandler() {}

  static void install(CommandLine commandLine) {
    // Paths and values arrive as typed, also with @ or ${...} in them.
    commandLine.setExpandAtFiles(false);
    commandLine.setInterpolateVariables(false);
    commandLine.setOverwrittenOptionsAllowed(true);
    commandLine.setParameterExceptionHandler((e, args) -> usage(e));
    commandLine.setExecutionExceptionHandler((e, command, parsed) -> failure(command, e));
    commandLine.setExecutionStrategy(
        parsed -> {
          try {
            return new CommandLine.RunLast().execute(parsed);
          } catch (VirtualMachineError | LinkageError e) {
            // Picocli hands on only exceptions.
            return failure(commandLine, e);
          }
        });
  }

  private static int failure(CommandLine command, Throwable fault) {
    WorkerOutcome ending = WorkerOutcome.of(fault);
    // Nothing trains here, so only the advice on the heap applies.
    print(
        command,
        OutOfMemory.behind(fault)
            .filter(error -> ending.exitCode() == 1)
            .map(OutOfMemory::describe)
            .orElse(ending.reason()));
    return ending.exitCode();
  }

  private static int usage(ParameterException e) {
    print(e.getCommandLine(), describe(e));
    return ExitCode.USAGE;
  }

  private static String describe(ParameterException e) {
    CommandLine command = e.getCommandLine();
    // From the config file, which is read while the flags are parsed, or from a value's parser.
    if (e.getCause() instanceof BadInputException bad) {
      return String.valueOf(bad.getMessage());
    }
    String advice = "see '" + command.getCommandSpec().qualifiedName() + " --help'";
    if (e instanceof UnmatchedArgumentException unmatched && !unmatched.getUnmatched().isEmpty()) {
      String word = unmatched.getUnmatched().get(0).replaceFirst("=.*", "");
      boolean flag = word.startsWith("-");
      Set<String> commands = command.getSubcommands().keySet();
      Optional<String> near =
          flag
              ? FlagSuggestions.nearest(word, OptionSpecs.visibleFlags(command.getCommandSpec()))
              : Nearest.to(word, commands);
      String kind =
          flag ? "unknown flag" : commands.isEmpty() ? "unexpected argument" : "unknown command";
      return "%s '%s'; %s"
          .formatted(kind, word, near.map(name -> "did you mean " + name + "?").orElse(advice));
    }
    return e.getMessage() + "; " + advice;
  }

  private static void print(CommandLine command, String message) {
    command.getErr().println("choco: " + Printable.escaped(message.replaceAll("\\R\\s*", " ")));
    command.getErr().flush();
  }
}
