package org.chocosgd.launcher;

import java.util.Objects;
import java.util.concurrent.Callable;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.launcher.run.Console;
import org.chocosgd.launcher.run.JvmPool;
import org.chocosgd.worker.cli.DashboardOptions;
import org.chocosgd.worker.cli.OutputOptions;
import org.chocosgd.worker.cli.TrainingOptions;
import org.chocosgd.worker.dashboard.Dashboard;
import org.chocosgd.worker.display.Screen;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(
    name = "launch",
    description = "Train with several workers, on this machine or over SSH on those of --hosts.",
    footer = {
      "%nExamples:",
      "  choco launch",
      "  choco launch --data 'site-{rank}.csv' --label diagnosis --workers 3",
      "  choco launch --hosts hosts.txt --data fashion-mnist --algorithm powergossip",
      "  choco launch --hosts hosts.txt -- torchrun --nproc-per-node 4 train.py",
      "  choco launch --model resnet20 --data cifar10 --dry-run --link 20Mbit",
      "  choco launch --resume --out runs/first"
    })
final class LaunchCommand implements Callable<Integer> {
  @Mixin private TrainingOptions options;
  @Mixin private HostOptions hostOptions;
  @Mixin private DryRun dryRun;
  @Mixin private OutputOptions output;
  @Mixin private DashboardOptions dashboards;
  @Spec private CommandSpec spec;
  private final @Nullable JvmPool kept;

  LaunchCommand(@Nullable JvmPool kept) {
    this.kept = kept;
  }

  @Override
  public Integer call() {
    HostOptions.ConfigAndHosts sized = hostOptions.size(options, spec);
    TrainingConfig config = sized.config();
    try (Screen screen = output.screen(spec.commandLine())) {
      if (dryRun.wanted()) {
        dryRun.show(config, Objects.requireNonNullElse(options.threads(), 1), screen);
        return ExitCode.OK;
      }
      if (hostOptions.detach() && dashboards.any()) {
        throw new BadInputException(
            "it is the launcher that feeds --metrics-port and --tensorboard; leave out those or --detach");
      }
      if (options.resume()) {
        ResumeFlags.check(spec, Objects.requireNonNull(options.out()), config);
      }
      Console console = new Console(screen, ResumeFlags.flagsToRepeat(spec));
      if (config.faults().maxWorkers() > config.workers()) {
        console.notice(
            "This launch starts %d workers. Only workers that you start by hand, with `choco worker`, can join them up to --max-workers."
                .formatted(config.workers()));
      }
      try (Dashboard served = dashboards.serve(console::notice)) {
        console.feed(served);
        return new Launch(
                options,
                hostOptions,
                sized,
                console,
                run -> dashboards.record(run, console::notice, console::trouble),
                kept)
            .run();
      }
    }
  }
}
