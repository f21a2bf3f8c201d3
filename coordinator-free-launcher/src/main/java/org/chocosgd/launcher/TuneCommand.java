package org.chocosgd.launcher;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.OptionalDouble;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.launcher.report.Report;
import org.chocosgd.launcher.run.JvmPool;
import org.chocosgd.launcher.run.RunFolder;
import org.chocosgd.launcher.run.RunFolderLock;
import org.chocosgd.launcher.tune.Grid;
import org.chocosgd.launcher.tune.RoundSearch;
import org.chocosgd.launcher.tune.Trial;
import org.chocosgd.worker.cli.OutputOptions;
import org.chocosgd.worker.cli.TrainingOptions;
import org.chocosgd.worker.display.Screen;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.RunFolders;
import org.chocosgd.worker.output.Units;
import org.chocosgd.worker.output.WorkerFolder;
import org.chocosgd.worker.run.Preflight;
import org.chocosgd.worker.settings.StudySettings;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "tune",
    description =
        "Search --lr and --gamma on a grid around their values, and the rank and outer step of powersgd, scored on rows held out from the training.",
    footer = {
      "%nExamples:",
      "  choco tune --compressor top:0.01 --epochs 2 --out runs/search",
      "  choco tune --resume --out runs/search --max-trials 60"
    })
final class TuneCommand implements Runnable {
  private static final int FORMAT_VERSION = 1;

  private static final int TRIALS_IN_REPORT = 10;

  @Option(
      names = "--max-trials",
      paramLabel = "N",
      description = "The most runs that the search makes (default: 40).")
  private int maxTrials = 40;

  @Mixin private TrainingOptions options;
  @Mixin private HostOptions hostOptions;
  @Mixin private OutputOptions output;
  @Spec private CommandSpec spec;
  private final JvmPool kept;

  TuneCommand(JvmPool kept) {
    this.kept = kept;
  }

  /**
   * {@code tune.json}.
   *
   * @param settled whether the best point lies inside the grid
   * @param trials the best first
   */
  record Outcome(
      int formatVersion,
      String out,
      boolean settled,
      Trial best,
      String command,
      List<Trial> trials) {}

  @Override
  public void run() {
    TrainingConfig config = hostOptions.size(options, spec).config();
    Grid grid = grid(config);
    try (Screen screen = output.screen(spec.commandLine())) {
      RunFolder search = new RunFolder(folder(config, screen), config.workers());
      try (RunFolderLock claim = RunFolderLock.take(search)) {
        options.writeConfig(claim.run().config(), config.workers());
        screen.say(
            "Searching in "
                + search.path()
                + ". Each trial is scored on a tenth of the training rows, held out.");
        TrialRunner trials =
            new TrialRunner(
                search, ResumeFlags.flagsToRepeat(spec, TrialRunner.FLAGS), screen, kept);
        Searched found = advisingOnSignal(() -> search(grid, trials, config), search, screen);
        conclude(found.ranking(), found.settled(), trials, search, screen);
      }
    }
  }

  private Grid grid(TrainingConfig config) {
    TrainingConfig.Method method = config.method();
    OptionalDouble gamma =
        config.workers() == 1
            ? OptionalDouble.empty()
            : Algorithms.parse(method.algorithm())
                .gamma(
                    method.gamma(), Compressor.parse(method.compressor()), Compressor.USUAL_TENSOR);
    if (config.runsScript()) {
      throw new BadInputException(
          "a script sets its own learning rate, so tune cannot search it; use launch");
    } else if (config.privacy().isDifferential()) {
      throw new BadInputException(
          "each trial would spend the whole of --epsilon again, and its score has no noise; tune on public or made-up rows without --epsilon");
    } else if (!StudySettings.takesGradientSteps(config)
        || StudySettings.FOLDS.find(config) != null) {
      throw new BadInputException(
          "tune searches the rate of one network's training; leave out --model glm, --evaluate-only and --folds");
    } else if (maxTrials < 1) {
      throw new BadInputException("--max-trials must be 1 or more, not " + maxTrials);
    } else if (config.schedule().lr() == 0 || gamma.orElse(1) == 0) {
      throw new BadInputException(
          "the search doubles and halves --lr and --gamma; give values above 0, or leave them out");
    } else if (hostOptions.detach()) {
      throw new BadInputException("each trial depends on those before it; leave out --detach");
    }
    return new Grid(config.schedule().lr(), gamma, maxTrials);
  }

  private Path folder(TrainingConfig config, Screen screen) {
    if (!hostOptions.remote()) {
      Preflight.check(config, screen::say);
    }
    if (!options.resume()) {
      return RunFolders.create(options.out());
    }
    Path out = Objects.requireNonNull(options.out());
    if (Files.exists(WorkerFolder.of(out, 0).path())) {
      throw new BadInputException(
          out + " holds a run, not a search; continue it with `choco launch --resume`");
    }
    ResumeFlags.check(spec, out, config);
    return out;
  }

  private record Searched(List<Trial> ranking, boolean settled) {}

  private Searched search(Grid grid, TrialRunner trials, TrainingConfig config) {
    boolean settled = grid.search(trials);
    List<Trial> ranking = grid.ranking();
    Trial best = ranking.get(0);
    if (!Algorithms.of(config).keepsOneModel() || !best.hasScore()) {
      return new Searched(ranking, settled);
    }
    RoundSearch rounds =
        new RoundSearch(
            best, maxTrials - ranking.size(), more -> trials.train(best.lr(), null, more));
    settled &= rounds.search(config.method());
    return new Searched(rounds.ranking(ranking), settled);
  }

  private Searched advisingOnSignal(Supplier<Searched> work, RunFolder search, Screen screen) {
    Runnable advice =
        () ->
            screen.warn(
                "To continue: "
                    + command(
                        "tune",
                        List.of("--resume", "--out", search.path().toString()),
                        ResumeFlags.flagsToRepeat(spec)));
    Thread onSignal = new Thread(advice, "choco-advice");
    Runtime.getRuntime().addShutdownHook(onSignal);
    try {
      return work.get();
    } finally {
      StopSignal.withdraw(onSignal);
    }
  }

  private void conclude(
      List<Trial> ranking, boolean settled, TrialRunner trials, RunFolder search, Screen screen) {
    Trial best = ranking.get(0);
    if (!best.hasScore()) {
      throw new RunFailedException(
          "every trial diverged; raise --max-trials with --resume, or search anew from a far smaller --lr");
    }
    List<String> flags = new ArrayList<>(List.of("--config", search.config().toString()));
    flags.addAll(TrialRunner.flags(best.lr(), best.gamma(), best.moreFlags()));
    String command = command("launch", flags, ResumeFlags.flagsToRepeat(spec, TrialRunner.FLAGS));
    Outcome outcome =
        new Outcome(FORMAT_VERSION, search.path().toString(), settled, best, command, ranking);
    JsonFiles.write(search.path().resolve("tune.json"), outcome);
    Report.write(
        ranking.stream()
            .limit(TRIALS_IN_REPORT)
            .map(
                trial ->
                    trials.folder(TrialRunner.flags(trial.lr(), trial.gamma(), trial.moreFlags())))
            .toList(),
        search.report());
    screen.say("");
    if (!settled) {
      screen.say(
          "The search stopped at --max-trials. A larger one, with --resume, may find better values.");
    }
    if (best.learntNothing()) {
      screen.warn(
          "Warning: no trial is shown to be better than one answer for all rows. Check the labels and the inputs.");
    }
    screen.say("The best trials are compared in " + search.report());
    screen.headline("To train on all rows with the best values:");
    screen.say("  " + command);
    screen.result(outcome);
  }

  private static String command(String name, List<String> flags, List<String> more) {
    return Stream.concat(flags.stream(), more.stream())
        .map(Units::quoted)
        .collect(Collectors.joining(" ", "choco " + name + " ", ""));
  }
}
