package org.chocosgd.launcher;

import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.rule.CostModel;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Spectrum;
import org.chocosgd.worker.display.Advice;
import org.chocosgd.worker.display.Screen;
import org.chocosgd.worker.forecast.Forecast;
import org.chocosgd.worker.forecast.Recommendation;
import org.chocosgd.worker.output.RunSettings;
import org.chocosgd.worker.output.Units;
import org.chocosgd.worker.run.Preflight;
import org.chocosgd.worker.settings.StudySettings;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** {@code launch --dry-run}: the plan of a run, and its time on a link. */
final class DryRun {
  private static final List<Double> USUAL_LINKS = List.of(20e6, 100e6, 1e9);
  private static final Pattern RATE =
      Pattern.compile("(?i)(\\d+(?:\\.\\d+)?) ?([kmg]?)(bit(/s)?|bps)");
  private static final Pattern TIME = Pattern.compile("(?i)(\\d{1,9}(?:\\.\\d+)?) ?(ms|s)?");

  @Option(
      names = "--dry-run",
      description =
          "Show the plan, its traffic and its time, and train nothing. It runs a script for a few steps.")
  private boolean wanted;

  @Option(
      names = "--link",
      paramLabel = "RATE",
      description =
          "The speed of a worker's uplink for --dry-run, such as 20Mbit (default: three usual ones).")
  private @Nullable String link;

  @Option(
      names = "--delay",
      paramLabel = "TIME",
      description =
          "A packet's time from one worker to another for --dry-run, such as 20ms (default: 0).")
  private @Nullable String delay;

  /** What the cost model expects on one link. */
  record Timing(
      double linkMbit,
      double delayMs,
      double linkMs,
      double stepMs,
      double seconds,
      String pace,
      Recommendation recommended) {}

  record Plan(
      int workers,
      int edges,
      double spectralGap,
      List<Double> gamma,
      int parameters,
      long steps,
      long bytesPerStep,
      long bytesSent,
      long uncompressedBytes,
      double gradientMs,
      @Nullable Double classSkew,
      List<Timing> links) {}

  boolean wanted() {
    if ((link != null || delay != null) && !wanted) {
      throw new BadInputException(
          (link != null ? "--link" : "--delay")
              + " goes with --dry-run; it does not slow a real run");
    }
    return wanted;
  }

  void show(TrainingConfig config, int threads, Screen screen) {
    if (!StudySettings.takesGradientSteps(config)) {
      throw new BadInputException(
          "--dry-run forecasts gradient steps, and this run takes only a few sums; leave it out, and see the columns with `choco inspect`");
    }

    List<Double> rates = link == null ? USUAL_LINKS : List.of(bitsPerSecond(link));
    double delayMs = delay == null ? 0 : milliseconds(delay);
    Set<String> said = ConcurrentHashMap.newKeySet();
    Consumer<String> notices =
        notice -> {
          if (said.add(notice)) {
            screen.say(notice);
          }
        };
    Preflight.check(config, notices);
    Forecast forecast = Forecast.of(config, threads, notices);
    Graph graph = Algorithms.graphOf(config);
    Plan plan =
        new Plan(
            config.workers(),
            graph.edgeCount(),
            Spectrum.of(graph).gap(),
            forecast.gammas(),
            forecast.costs().parameters(),
            forecast.steps(),
            Math.round(forecast.costs().bytesPerStep()),
            Math.round(forecast.costs().bytesPerStep() * (double) forecast.stepsToTime()),
            Math.round(forecast.uncompressedBytesPerStep() * (double) forecast.stepsToTime()),
            forecast.costs().gradientMs(),
            forecast.classSkew(),
            rates.stream().map(rate -> timing(config, forecast, rate, delayMs)).toList());
    print(config, forecast, plan, threads, screen);
    screen.result(plan);
  }

  private static Timing timing(
      TrainingConfig config, Forecast forecast, double bitsPerSecond, double delayMs) {
    CostModel costs = forecast.costs();
    double stepMs = forecast.stepMs(config, bitsPerSecond, delayMs);
    return new Timing(
        bitsPerSecond / 1e6,
        delayMs,
        costs.sendingMs(bitsPerSecond),
        stepMs,
        stepMs * (double) forecast.stepsToTime() / 1e3,
        Advice.linkSetsThePace(stepMs - costs.gradientMs(), stepMs) ? "link" : "processor",
        Recommendation.of(config, forecast, bitsPerSecond, delayMs));
  }

  private static void print(
      TrainingConfig config, Forecast forecast, Plan plan, int threads, Screen screen) {
    BiConsumer<String, String> row =
        (name, value) -> screen.say("  %-14s%s".formatted(name, value));
    boolean tunes = config.method().tuning() != TrainingConfig.Tuning.OFF;
    screen.headline(
        "%s on %s. Nothing was started."
            .formatted(
                tunes
                    ? "--gossip-every auto"
                    : config.method().isScheduled()
                        ? "--round-schedule"
                        : config.method().algorithm() + " with " + config.method().compressor(),
                Units.count(plan.workers(), "worker")));
    String parameters = Units.count(plan.parameters(), "parameter");
    String steps = Units.count(forecast.stepsToTime(), "step");
    if (config.runsScript()) {
      row.accept("model", "the script's, with " + parameters);
      row.accept("length", plan.steps() > 0 ? steps : "not known, so the totals are for " + steps);
    } else {
      row.accept("model", "%s, %s, for %s".formatted(config.model(), parameters, forecast.data()));
      row.accept("length", steps + ", or " + Units.digits(forecast.epochs(), 3) + " epochs");
    }
    row.accept(
        "graph",
        Units.count(plan.edges(), "edge")
            + ", spectral gap "
            + Units.digits(plan.spectralGap(), 3));
    if (!plan.gamma().isEmpty()) {
      List<String> ends =
          plan.gamma().stream().map(gamma -> Units.digits(gamma, 2)).distinct().toList();
      row.accept("gamma", String.join(" to ", ends) + (ends.size() > 1 ? ", by tensor" : ""));
    }
    if (!tunes) {
      row.accept(
          "traffic",
          "%s per step and %s in all from the busiest worker (uncompressed: %s)"
              .formatted(
                  Units.bytes((double) plan.bytesPerStep()),
                  Units.bytes((double) plan.bytesSent()),
                  Units.bytes((double) plan.uncompressedBytes())));
    }
    row.accept(
        "gradient",
        Units.digits(plan.gradientMs(), 2)
            + " ms on "
            + Units.count(threads, "thread")
            + " of this machine");
    for (Timing timing : plan.links()) {
      row.accept(
          Units.digits(timing.linkMbit(), 4) + " Mbit/s",
          "%s ms per step%s; at least %s, set by the %s"
              .formatted(
                  Units.digits(timing.stepMs(), 3),
                  tunes ? "" : ", " + Units.digits(timing.linkMs(), 3) + " of them sending",
                  Units.duration(timing.seconds()),
                  timing.pace()));
    }

    if (plan.workers() > 1) {
      screen.say("");
      for (Timing timing : plan.links()) {
        Recommendation best = timing.recommended();
        screen.say(
            "At %s Mbit/s, take %s (%s ms per step): %s."
                .formatted(
                    Units.digits(timing.linkMbit(), 4),
                    best.flags(),
                    Units.digits(best.stepMs(), 3),
                    best.reason()));
      }
      Advice.forAccuracy(RunSettings.of(config), plan.classSkew()).forEach(screen::say);
    }
  }

  private static double milliseconds(String text) {
    Matcher time = TIME.matcher(text.strip());
    if (!time.matches()) {
      throw new BadInputException("--delay '" + text + "' is not a time such as 20ms or 0.3s");
    }
    return Double.parseDouble(time.group(1)) * ("s".equalsIgnoreCase(time.group(2)) ? 1000 : 1);
  }

  private static double bitsPerSecond(String text) {
    Matcher rate = RATE.matcher(text.strip());
    // MBps means bytes to most people, and nothing to the rest.
    if (!rate.matches()
        || text.contains("Bps")
        || Double.parseDouble(rate.group(1)) < 1e-9
        || Double.parseDouble(rate.group(1)) > 1e15) {
      throw new BadInputException(
          "--link '" + text + "' is not a speed such as 500kbit, 20Mbit or 1Gbit");
    }
    int power =
        rate.group(2).isEmpty() ? 0 : 1 + "kmg".indexOf(rate.group(2).toLowerCase(Locale.ROOT));
    return Double.parseDouble(rate.group(1)) * Math.pow(1000, power);
  }
}
