package org.chocosgd.worker.cli;

import java.util.concurrent.Callable;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.check.CheckReport;
import org.chocosgd.worker.check.SiteCheck;
import org.chocosgd.worker.display.Screen;
import org.chocosgd.worker.learner.Placement;
import org.chocosgd.worker.settings.FaultSettings;
import org.chocosgd.worker.settings.NumberRanges;
import org.chocosgd.worker.settings.Settings;
import org.chocosgd.worker.start.PlacementRequest;
import org.chocosgd.worker.start.SiteRequest;
import org.chocosgd.worker.start.WorkerSetup;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** Tries the links between sites, and compares their settings and columns. */
@Command(
    name = "check",
    description =
        "Find what would stop a run between sites, and measure their links. Run it at each site, in any order, with the flags of its worker.",
    footer = {"%nExample:", "  choco check --sites sites.txt --key keys --data patients.csv"})
public final class CheckCommand implements Callable<Integer> {
  private static final double USUAL_SECONDS = 60;

  @Spec private CommandSpec spec;
  @Mixin private SiteOptions site;

  @Option(
      names = "--bind",
      paramLabel = "HOST[:PORT]",
      description = "Where to listen (default: on the port of this site's card).")
  private @Nullable String bind;

  @Option(
      names = "--timeout",
      paramLabel = "SECONDS",
      description =
          "How long to wait for the other sites (default: --join-timeout if given, else 60).")
  private @Nullable Double timeout;

  @Mixin private TrainingOptions options;
  @Mixin private OutputOptions output;

  @Override
  public Integer call() {
    SiteRequest request = site.request();
    if (request == null) {
      throw new BadInputException(
          "check needs --sites with all sites' cards, and --key with this site's folder; `choco keygen --site NAME` makes both");
    }
    Settings settings = options.settings();
    double seconds = seconds(settings);
    boolean workersTyped = spec.commandLine().getParseResult().hasMatchedOption("--workers");
    Placement placement =
        new PlacementRequest(null, null, null, null, bind, "", request)
            .place(settings, workersTyped);
    Screen screen = output.screen(spec.commandLine());
    CheckReport report =
        new SiteCheck(WorkerSetup.of(settings, placement), screen::say).run(seconds);
    report.print(screen);
    return report.ok() ? 0 : 1;
  }

  private double seconds(Settings settings) {
    if (timeout == null) {
      return settings.isGiven(FaultSettings.JOIN_TIMEOUT)
          ? settings.get(FaultSettings.JOIN_TIMEOUT)
          : USUAL_SECONDS;
    }
    if (!Double.isFinite(timeout) || timeout <= 0) {
      throw new BadInputException("--timeout must be a number of seconds above 0, not " + timeout);
    }
    NumberRanges.requireSeconds("--timeout", timeout);
    return timeout;
  }
}
