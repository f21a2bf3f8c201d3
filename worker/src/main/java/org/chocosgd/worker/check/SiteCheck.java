package org.chocosgd.worker.check;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.link.Handshake;
import org.chocosgd.common.link.LinkFault;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.proto.CheckMessage;
import org.chocosgd.worker.forecast.Forecast;
import org.chocosgd.worker.forecast.Recommendation;
import org.chocosgd.worker.learner.Placement;
import org.chocosgd.worker.output.Units;
import org.chocosgd.worker.settings.ComparedSettings;
import org.chocosgd.worker.settings.DataSettings;
import org.chocosgd.worker.settings.Setting;
import org.chocosgd.worker.settings.Settings;
import org.chocosgd.worker.settings.StudySettings;
import org.chocosgd.worker.start.WorkerSetup;
import org.chocosgd.worker.transport.SiteDirectory;
import org.jspecify.annotations.Nullable;

/** One site's check, from its settings to its report. */
public final class SiteCheck {
  private final WorkerSetup setup;
  private final TrainingConfig config;
  private final SiteDirectory directory;
  private final Consumer<String> notices;

  /**
   * @param setup of a worker that was given {@code --sites}
   */
  public SiteCheck(WorkerSetup setup, Consumer<String> notices) {
    this.setup = setup;
    this.notices = notices;
    config = setup.config();
    directory = (SiteDirectory) setup.placement().directory();
  }

  /** Waits so many seconds for the other sites at most. */
  public CheckReport run(double seconds) {
    String name = directory.names().get(setup.rank());
    OwnData data = OwnData.read(config, setup.rank(), notices);
    CipherWarmUp.run();
    notices.accept(
        "%s waits up to %s for the checks of the other sites."
            .formatted(name, Units.duration(seconds)));
    Placement placement = setup.placement();
    Handshake handshake =
        new Handshake(setup.rank(), placement.runId(), ComparedSettings.forHandshake(config));
    Diagnosis diagnosis = new Survey(handshake, directory, placement.security(), data).run(seconds);

    List<Differences> differences =
        diagnosis.others().stream().map(diagnosis::differences).toList();
    List<String> problems = diagnosis.problems();
    List<String> notes = new ArrayList<>(diagnosis.notes());
    Recommendation recommended =
        data.fault() == null ? recommend(diagnosis.allFindings(), notes::add) : null;
    return new CheckReport(
        CheckReport.FORMAT_VERSION,
        name,
        problems.isEmpty(),
        diagnosis.others().stream().map(site -> link(site, diagnosis.fault(site))).toList(),
        differences.stream().flatMap(found -> found.settings().stream()).toList(),
        differences.stream().flatMap(found -> found.columns().stream()).toList(),
        problems,
        notes,
        recommended);
  }

  private CheckReport.SiteLink link(OtherSite site, Optional<LinkFault> fault) {
    String status = "ok";
    String detail = null;
    if (fault.isPresent()) {
      status = "failed";
      detail = fault.get().detail();
    } else if (site.isWorker()) {
      status = "worker";
      detail = "a worker is running there, and was not disturbed; only its settings were compared";
    } else if (site.hello == null && directory.find(setup.rank()).isEmpty()) {
      status = "indirect";
      detail = "both only dial out, so they meet through the other sites";
    } else if (site.hello == null) {
      status = "untested";
      detail = "it only dials out, and this check could not listen for it";
    }
    CheckMessage.Measured out = site.outward;
    CheckMessage.Measured in = site.inward;
    return new CheckReport.SiteLink(
        site.name(),
        Objects.toString(site.card.address(), null),
        site.card.fingerprint(),
        status,
        fault.map(found -> found.kind().name().toLowerCase(Locale.ROOT)).orElse(null),
        detail,
        out == null ? null : out.getBitsPerSecond() / 1e6,
        in == null ? null : in.getBitsPerSecond() / 1e6,
        out == null ? null : Math.min(out.getDelayMs(), (in == null ? out : in).getDelayMs()));
  }

  /** For the slowest link of any site, as every round waits for that one. */
  private @Nullable Recommendation recommend(
      List<CheckMessage.Findings> all, Consumer<String> notes) {
    OptionalDouble rate =
        all.stream()
            .mapToDouble(CheckMessage.Findings::getLeastBitsPerSecond)
            .filter(r -> r > 0)
            .min();
    double delayMs =
        all.stream().mapToDouble(CheckMessage.Findings::getMostDelayMs).max().orElse(0);
    if (rate.isEmpty()) {
      return null;
    }
    if (config.runsScript()) {
      notes.accept("No rule is suggested, as a script's step cannot be timed without a run.");
      return null;
    } else if (!StudySettings.takesGradientSteps(config)) {
      return null;
    }
    Forecast alone;
    try {
      alone = Forecast.of(withOwnFiles(), setup.placement().threads(), unused -> {});
    } catch (BadInputException e) {
      notes.accept(
          "No rule is suggested, as no gradient could be timed on this site's rows alone: "
              + e.getMessage());
      return null;
    }
    // The sites do not compare their classes here, so the advice must hold if those differ.
    Forecast skewed =
        new Forecast(
            alone.data(),
            alone.steps(),
            alone.epochs(),
            alone.uncompressedBytesPerStep(),
            alone.gammas(),
            alone.layout(),
            1.0,
            alone.costs());
    Recommendation best =
        Recommendation.of(config, skewed, rate.getAsDouble() / extraLoad(), delayMs);
    return best.flags().contains("powersgd")
        ? new Recommendation(
            best.flags(),
            best.stepMs(),
            "whole gradients would keep the sites waiting, and it keeps one model where their data differ")
        : best;
  }

  /** How much more the busiest site sends in a sum because some sites only dial out. */
  private double extraLoad() {
    Algorithm sums = Algorithms.parse("allreduce");
    Graph ring = sums.graph("ring", config.workers());
    return sums.mostVectorsSent(config.reachability().rewire(ring)) / sums.mostVectorsSent(ring);
  }

  /** A forecast would look for every rank's files on this machine. */
  private TrainingConfig withOwnFiles() {
    Settings settings = setup.settings();
    for (Setting<String> files : List.of(DataSettings.DATA, DataSettings.TEST_DATA)) {
      if (settings.isGiven(files)) {
        settings =
            settings.with(
                files, settings.get(files).replace("{rank}", Integer.toString(setup.rank())));
      }
    }
    return settings.resolve();
  }
}
