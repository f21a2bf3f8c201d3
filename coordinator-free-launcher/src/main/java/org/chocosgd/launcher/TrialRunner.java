package org.chocosgd.launcher;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.launcher.run.Console;
import org.chocosgd.launcher.run.JvmPool;
import org.chocosgd.launcher.run.RunFolder;
import org.chocosgd.launcher.tune.Grid;
import org.chocosgd.launcher.tune.Trial;
import org.chocosgd.worker.cli.TrainingOptions;
import org.chocosgd.worker.display.LiveProgress;
import org.chocosgd.worker.display.Screen;
import org.chocosgd.worker.metrics.MetricsText;
import org.chocosgd.worker.output.Status;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.Units;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/** Trains a search's points, each as a run of its own. One that has ended is not trained again. */
final class TrialRunner implements Grid.Trainer {
  /** What a trial needs beside the saved settings. */
  static final List<String> FLAGS =
      List.of("--hosts", "--ssh-config", "--max-restarts", "--threads", "--tls", "--insecure");

  @Command(name = "trial")
  private static final class Flags {
    @Mixin private TrainingOptions options;
    @Mixin private HostOptions hostOptions;
    @Spec private CommandSpec spec;
  }

  private final RunFolder search;
  private final List<String> flags;
  private final Screen screen;
  private final JvmPool pool;
  private int count;

  /**
   * @param search has the settings that the trials share
   * @param flags what those leave out, such as the hosts
   */
  TrialRunner(RunFolder search, List<String> flags, Screen screen, JvmPool pool) {
    this.pool = pool;
    this.search = search;
    this.flags = flags;
    this.screen = screen;
  }

  /** The flags that set a point apart. */
  static List<String> flags(double lr, @Nullable Double gamma, Map<String, String> more) {
    List<String> flags =
        new ArrayList<>(
            List.of(
                "--lr",
                Units.digits(lr, 3),
                "--gamma",
                gamma == null ? "auto" : Units.digits(gamma, 3)));
    more.forEach((key, value) -> flags.addAll(List.of("--" + key.replace('_', '-'), value)));
    return flags;
  }

  /** Some file systems allow no colon in a name. */
  Path folder(List<String> point) {
    return search.path().resolve(String.join("-", point).replace("--", "").replace(':', '-'));
  }

  @Override
  public Trial train(double lr, @Nullable Double gamma) {
    return train(lr, gamma, Map.of());
  }

  Trial train(double lr, @Nullable Double gamma, Map<String, String> more) {
    List<String> point = flags(lr, gamma, more);
    RunFolder run = new RunFolder(folder(point), search.workers());
    Summary summary =
        Summary.read(run.summary()).filter(TrialRunner::counts).orElseGet(() -> launch(run, point));
    Summary.Result result = summary.result();
    boolean diverged = summary.status() == Status.DIVERGED;
    if (!diverged && result.averagedTestLoss() == null) {
      throw new BadInputException(
          "the data has too few rows to hold any out, so trials cannot be scored; add rows");
    }
    String outcome =
        MetricsText.figure(
                result.averagedTestPerplexity(),
                result.averagedTestAccuracy(),
                result.averagedTestLoss())
            .orElse("diverged after " + Units.count(summary.effort().steps(), "step"));
    screen.say(
        "trial %2d  %-28s  %s%s"
            .formatted(
                ++count,
                String.join(" ", point).replace("--", ""),
                outcome,
                summary.status() == Status.DEGRADED ? ", without some workers" : ""));
    return (diverged ? Trial.diverged(lr, gamma) : Trial.of(lr, gamma, summary)).with(more);
  }

  private Summary launch(RunFolder run, List<String> point) {
    List<String> words =
        new ArrayList<>(
            List.of(
                "--config=" + search.config(),
                "--out=" + run.path(),
                "--validate",
                "--drop-diverging"));
    words.addAll(point);
    words.addAll(flags);
    if (Files.exists(run.path())) {
      words.add("--resume");
    }
    Flags parsed = new Flags();
    CommandLine parser = new CommandLine(parsed);
    TrainingOptions.install(parser);
    parser.parseArgs(words.toArray(String[]::new));
    HostOptions.ConfigAndHosts sized = parsed.hostOptions.size(parsed.options, parsed.spec);
    int[] ranks = IntStream.range(0, run.workers()).toArray();
    int exitCode =
        new Launch(
                parsed.options,
                parsed.hostOptions,
                sized,
                new Console(Screen.silent(), List.of()),
                folder ->
                    new LiveProgress(screen.barOnly(), ranks, sized.config().method().byteBudget()),
                pool)
            .run();
    Optional<Summary> summary = Summary.read(run.summary());
    if (summary.filter(TrialRunner::counts).isPresent()) {
      return summary.get();
    }
    String error = summary.map(Summary::error).orElse("a trial left no summary");
    throw exitCode == ExitCode.USAGE
        ? new BadInputException(error)
        : new RunFailedException(error + "; see " + run.path());
  }

  private static boolean counts(Summary summary) {
    return summary.status() != Status.FAILED && summary.status() != Status.INTERRUPTED;
  }
}
