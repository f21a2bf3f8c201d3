package org.chocosgd.launcher;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import org.chocosgd.launcher.report.Report;
import org.chocosgd.launcher.run.JvmPool;
import org.chocosgd.worker.cli.CheckCommand;
import org.chocosgd.worker.cli.KeygenCommand;
import org.chocosgd.worker.cli.TrainingOptions;
import org.chocosgd.worker.cli.WorkerCommand;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;

/** The {@code choco} command. */
@Command(
    name = "choco",
    description =
        "Trains one neural network on several machines, over slow links, with nobody in charge.",
    versionProvider = Main.Version.class,
    footer = {"", "Start with `choco launch`. `choco COMMAND --help` lists a command's flags."})
public final class Main {
  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  @Option(
      names = {"-V", "--version"},
      versionHelp = true,
      description = "Show the version.")
  boolean version;

  private Main() {}

  public static void main(String[] args) {
    BuildInUse.markFromNowOn();
    if (Arrays.asList(args).equals(List.of("series"))) {
      System.exit(new SeriesCommand().serve());
    }
    // Picocli reads a command's flags by reflection, so all of them would slow every start.
    CommandLine commandLine = commandLine(null, args.length == 0 ? "" : args[0]);
    if (args.length == 0) {
      commandLine.usage(System.err);
      System.exit(CommandLine.ExitCode.USAGE);
    }
    System.exit(commandLine.execute(TrainingOptions.withCommand(args)));
  }

  static CommandLine commandLine() {
    return commandLine(null);
  }

  /**
   * @param kept those of a series that the command is a part of
   */
  static CommandLine commandLine(@Nullable JvmPool kept) {
    return commandLine(kept, "");
  }

  /**
   * @param only {@code launch} or {@code worker}, which need no other command; else any word
   */
  private static CommandLine commandLine(@Nullable JvmPool kept, String only) {
    Map<String, Supplier<Object>> commands = new LinkedHashMap<>();
    commands.put("inspect", InspectCommand::new);
    commands.put("launch", () -> new LaunchCommand(kept));
    commands.put("status", StatusCommand::new);
    commands.put("stop", StopCommand::new);
    commands.put("worker", () -> new WorkerCommand(Report::writeInTurn));
    commands.put("keygen", KeygenCommand::new);
    commands.put("check", CheckCommand::new);
    commands.put("tune", () -> new TuneCommand(kept == null ? new JvmPool(Main.class) : kept));
    commands.put("report", ReportCommand::new);
    commands.put("evaluate", EvaluateCommand::new);
    commands.put("predict", PredictCommand::new);
    commands.put("export", ExportCommand::new);
    commands.put("topology", TopologyCommand::new);
    commands.put("completion", CompletionCommand::new);
    if (Set.of("launch", "worker").contains(only)) {
      commands.keySet().retainAll(Set.of(only));
    }
    CommandLine commandLine = new CommandLine(new Main());
    for (Supplier<Object> command : commands.values()) {
      CommandLine subcommand = new CommandLine(command.get());
      subcommand
          .getCommandSpec()
          .usageMessage()
          .sortOptions(false)
          .abbreviateSynopsis(true)
          .longOptionsMaxWidth(28);
      commandLine.addSubcommand(subcommand);
    }
    commandLine.setUsageHelpWidth(100);
    TrainingOptions.install(commandLine);
    return commandLine;
  }

  static final class Version implements IVersionProvider {
    @Override
    public String[] getVersion() {
      String built = Main.class.getPackage().getImplementationVersion();
      return new String[] {
        "choco " + Objects.requireNonNullElse(built, "(unpackaged)"),
        "Java %s on %s, %s"
            .formatted(
                Runtime.version(), System.getProperty("os.name"), System.getProperty("os.arch"))
      };
    }
  }
}
