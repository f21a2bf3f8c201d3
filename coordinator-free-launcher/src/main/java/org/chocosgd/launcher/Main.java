package org.chocosgd.launcher;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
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
    CommandLine commandLine = commandLine();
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
    CommandLine commandLine = new CommandLine(new Main());
    for (Object command :
        List.of(
            new InspectCommand(),
            new LaunchCommand(kept),
            new StatusCommand(),
            new StopCommand(),
            new WorkerCommand(Report::writeInTurn),
            new KeygenCommand(),
            new CheckCommand(),
            new TuneCommand(kept == null ? new JvmPool(Main.class) : kept),
            new ReportCommand(),
            new EvaluateCommand(),
            new PredictCommand(),
            new ExportCommand(),
            new TopologyCommand(),
            new CompletionCommand())) {
      CommandLine subcommand = new CommandLine(command);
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
