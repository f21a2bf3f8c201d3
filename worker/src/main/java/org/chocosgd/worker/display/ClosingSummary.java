package org.chocosgd.worker.display;

import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.chocosgd.common.SiteNames;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.text.Printable;
import org.chocosgd.common.text.ShellWords;
import org.chocosgd.worker.data.ClassSkew;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.figures.Coefficient;
import org.chocosgd.worker.figures.Study;
import org.chocosgd.worker.output.RunSettings;
import org.chocosgd.worker.output.Status;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.Units;
import org.jspecify.annotations.Nullable;

/** The summary that is printed when a run has its model. */
public record ClosingSummary(Summary summary, RunSettings settings, View view) {
  /**
   * The gap in accuracy, either way, between the local models and their average that shows drift.
   */
  private static final double DRIFT = 0.01;

  /** Whose figures the summary has. */
  public enum View {
    ONE_MACHINE,
    HOSTS,
    ONE_WORKER
  }

  /**
   * Prints the figures, the files and the advice.
   *
   * @param folder holds the summary and the model
   * @param report null if none could be written
   */
  public void print(Screen screen, Path folder, @Nullable Path report) {
    Summary.Effort effort = summary.effort();
    screen.close();
    screen.say("");
    screen.headline(headline());
    Map<String, String> rows = scores();
    if (summary.assessment().bestStep() != null) {
      rows.put(
          "kept",
          "the model of step "
              + summary.assessment().bestStep()
              + ", which did best on the validation rows");
    }
    Summary.Privacy privacy = summary.privacy();
    if (privacy != null) {
      rows.put(
          "privacy",
          "epsilon %s at delta %s for each row, over %s"
              .formatted(
                  Units.digits(privacy.epsilon(), 3),
                  BigDecimal.valueOf(privacy.delta()).stripTrailingZeros().toPlainString(),
                  Units.count(privacy.steps(), "step")));
    }
    Summary.Rule rule = summary.rule();
    if (rule != null && summary.workers() > 1 && !isEvaluation()) {
      rows.put(
          "rule",
          rule.algorithm()
              + (rule.compressor().equals("none") ? "" : " with " + rule.compressor())
              + (rule.masked() ? " and masks" : "")
              + (rule.reason() == null ? "" : ", as " + rule.reason()));
      if (rule.roundSchedule() != null) {
        rows.put("rounds", ShellWords.join(List.of("--round-schedule", rule.roundSchedule())));
      }
    }
    if (trainedOverLinks()) {
      rows.put("traffic", traffic());
      rows.put("pace", pace());
    }
    Summary.ScriptCalls calls = summary.scriptCalls();
    if (calls != null && summary.workers() > 1) {
      rows.put(
          "script's calls",
          "waited %s for the other workers, of which %s in %s"
              .formatted(
                  Units.duration(calls.waitSeconds()),
                  Units.duration(calls.slowestSeconds()),
                  Printable.of(calls.slowest())));
    }
    if (effort.discardedSteps() > 0) {
      rows.put(
          "dropped",
          Units.count(effort.discardedSteps(), "step") + ", taken on the smaller side of a split");
    }
    if (report != null) {
      rows.put("report", report.toString());
    }
    if (Files.exists(folder.resolve("summary.json"))) {
      rows.put("summary", folder.resolve("summary.json").toString());
    }
    rows.put("model", folder.resolve("model.zip").toString());
    rows.forEach((name, value) -> screen.say("  %-15s%s".formatted(name, value)));
    printCoefficients(screen);
    printFigures(screen);
    screen.say("");
    screen.headline("To try next:");
    advice(folder).forEach(line -> screen.say("  " + line));
    Objects.requireNonNullElse(summary.assessment().warnings(), List.<String>of())
        .forEach(line -> screen.warn("Warning: " + line));
    if (summary.status() == Status.DEGRADED) {
      if (summary.error() != null) {
        screen.warn("choco: " + summary.error());
      }
      List<Integer> lost = summary.lostWorkers();
      screen.warn(
          lost.isEmpty()
              ? "Status degraded."
              : "Status degraded: the run finished without %s."
                  .formatted(SiteNames.of(summary.siteNames()).workers(lost, ", ")));
    }
  }

  private String headline() {
    if (isEvaluation()) {
      return "Tested the model, and trained nothing.";
    }
    Summary.Effort effort = summary.effort();
    String time = Units.duration(effort.trainSeconds());
    List<Coefficient> coefficients = summary.assessment().coefficients();
    if (coefficients != null) {
      return "Fitted %s in %s and %s."
          .formatted(
              Units.count(coefficients.size(), "coefficient"),
              Units.count(effort.steps(), "round"),
              time);
    }
    return "Trained %s for %s in %s."
        .formatted(
            Units.count(effort.parameters(), "parameter"),
            Units.count(effort.steps(), "step"),
            time);
  }

  private boolean isEvaluation() {
    return summary.assessment().rowsTested() == Study.TestedOn.EXTERNAL_ROWS;
  }

  /** Whether several workers took gradient steps, so that traffic and pace mean something. */
  private boolean trainedOverLinks() {
    return summary.workers() > 1 && !isEvaluation() && summary.assessment().coefficients() == null;
  }

  private void printCoefficients(Screen screen) {
    List<Coefficient> coefficients = summary.assessment().coefficients();
    Study study = summary.assessment().study();
    if (coefficients != null && study != null) {
      screen.say("");
      CoefficientText.of(coefficients, TaskKind.named(study.task()).orElseThrow())
          .forEach(screen::say);
      if (study.robust()) {
        screen.say("  The intervals allow for rows of one patient or group.");
      }
    }
  }

  private void printFigures(Screen screen) {
    Assessment.Overall overall = summary.assessment().overall();
    List<Assessment.Site> sites = summary.assessment().sites();
    if (overall == null || sites == null) {
      return;
    }
    screen.say("");
    long count = overall.figures().testRows();
    String rows =
        switch (summary.assessment().rowsTested()) {
          case TEST_ROWS, EXTERNAL_ROWS -> Units.count(count, "test row");
          case TRAINING_ROWS ->
              "the " + Units.count(count, "row") + " of the fit itself, which flatter it";
          case FOLDS -> Units.count(count, "row") + ", each tested in its fold";
          case LEFT_OUT_SITES ->
              Units.count(count, "row") + ", each tested by a model without its site";
        };
    Double horizon = overall.curves().horizon();
    screen.headline(
        "On "
            + rows
            + (horizon == null ? "" : ", with calibration at time " + Units.digits(horizon, 6))
            + ":");
    FigureText.of(overall.figures(), overall.curves().positive()).forEach(screen::say);
    List<Assessment.Fold> folds = summary.assessment().folds();
    if (folds != null && !folds.isEmpty()) {
      screen.say("");
      FigureText.ofFolds(folds, overall).forEach(screen::say);
    } else if (!sharesTestRows() || sites.stream().anyMatch(site -> site.alone() != null)) {
      screen.say("");
      FigureText.ofSites(sites, overall).forEach(screen::say);
    }
  }

  /** Otherwise each local model was tested on its own site's rows alone, which flatters it. */
  private boolean sharesTestRows() {
    Assessment.Overall overall = summary.assessment().overall();
    List<Assessment.Site> sites = summary.assessment().sites();
    return overall == null
        || sites == null
        || sites.stream()
            .allMatch(site -> site.figures().testRows() == overall.figures().testRows());
  }

  /** Whether the local models' scores can be set beside the averaged model's. */
  private boolean comparesLocalModels() {
    return summary.workers() > 1 && sharesTestRows() && summary.assessment().bestStep() == null;
  }

  private Map<String, String> scores() {
    Summary.Result result = summary.result();
    Map<String, String> rows = new LinkedHashMap<>();
    // A script's figures are shown under the names that it gave them.
    // Where the pooled figures follow, a mean over the sites would be a second figure of one name.
    boolean shown =
        settings.command() == null
            && summary.assessment().rowsTested() == Study.TestedOn.TEST_ROWS
            && isOnlyAccuracy(result.averagedTestAccuracy());
    if (result.averagedTestAccuracy() != null && shown) {
      rows.put(
          "test accuracy",
          pair(result.averagedTestAccuracy(), result.testAccuracy(), Units::percent));
    } else if (result.averagedTestLoss() != null && shown) {
      rows.put(
          "test loss",
          pair(result.averagedTestLoss(), result.testLoss(), loss -> Units.digits(loss, 5)));
    }
    if (result.averagedTestPerplexity() != null) {
      rows.put(
          "perplexity",
          pair(
              result.averagedTestPerplexity(),
              result.testPerplexity(),
              value -> String.format(Locale.ROOT, "%.1f", value)));
    }
    result
        .loggedValues()
        .forEach((name, value) -> rows.put(Printable.of(name) + " ", Units.digits(value, 5)));
    return rows;
  }

  private boolean isOnlyAccuracy(@Nullable Double accuracy) {
    Assessment.Overall overall = summary.assessment().overall();
    Double pooled = overall == null ? null : overall.figures().accuracy();
    return accuracy == null
        || pooled == null
        || Units.percent(pooled).equals(Units.percent(accuracy));
  }

  private String pair(double averaged, @Nullable Double local, Function<Double, String> format) {
    String whose =
        view == View.ONE_WORKER ? "this worker's local model" : "the workers' local models";
    return format.apply(averaged)
        + (local == null || !comparesLocalModels()
            ? ""
            : " (%s: %s)".formatted(whose, format.apply(local)));
  }

  private String traffic() {
    Summary.Effort effort = summary.effort();
    double saving = (double) effort.uncompressedBytes() / Math.max(1, effort.bytesSent());
    return Units.bytes((double) effort.bytesSent())
        + (view == View.ONE_WORKER ? " from this worker" : " from the busiest worker")
        + (saving < 1.05
            ? ""
            : ", "
                + Units.digits(saving, saving < 100 ? 2 : 3)
                + " times fewer bytes than uncompressed");
  }

  private String pace() {
    if (view == View.ONE_MACHINE) {
      return "set by the processor, as all workers share this machine";
    }
    String waits = Units.percent(waitingShare()) + " of the time went to waiting for messages";
    if (!waitsForLinks()) {
      return "set by the processor: " + waits;
    }
    return (view == View.ONE_WORKER ? "set by the link, or a slower worker: " : "set by the link: ")
        + waits;
  }

  private boolean waitsForLinks() {
    return Advice.linkSetsThePace(summary.effort().waitSeconds(), summary.effort().trainSeconds());
  }

  private double waitingShare() {
    return summary.effort().waitSeconds() / Math.max(1e-3, summary.effort().trainSeconds());
  }

  /**
   * Sites that test on rows of their own have their own data, which differ in more than the
   * classes.
   */
  private boolean mayDiffer() {
    Summary.Rule rule = summary.rule();
    return ClassSkew.isLarge(summary.classSkew())
        || !sharesTestRows()
        || summary.siteNames() != null
        || summary.privacy() != null
        || (rule != null && rule.masked());
  }

  private List<String> advice(Path folder) {
    List<String> lines =
        new ArrayList<>(
            trainedOverLinks() ? Advice.forAccuracy(settings, summary.classSkew()) : List.of());
    if (summary.assessment().rowsTested() == Study.TestedOn.TRAINING_ROWS) {
      lines.add("--folds 5 tests the fit on rows that it has not seen.");
    }
    Double averaged = summary.result().averagedTestAccuracy();
    Double local = summary.result().testAccuracy();
    if (comparesLocalModels()
        && averaged != null
        && local != null
        && Math.abs(averaged - local) > DRIFT) {
      lines.add(Advice.forDrift());
    }
    if (trainedOverLinks()) {
      boolean oneMachine = view == View.ONE_MACHINE;
      lines.add(
          !oneMachine && waitsForLinks()
              ? Advice.forSlowLinks(
                  settings,
                  mayDiffer(),
                  summary.effort().waitSeconds()
                      / Math.max(1e-3, summary.effort().gradientSeconds()))
              : Advice.forBusyProcessors(oneMachine));
    }
    if (settings.command() != null) {
      lines.add(
          "model.load_state_dict(torch.load(\"%s\"), strict=False)"
              .formatted(folder.resolve("model.zip")));
      return lines;
    }
    String data = Objects.requireNonNullElse(settings.testData(), settings.data());
    boolean tested = settings.testData() != null || !data.matches(".*[./].*");
    lines.add(
        "choco %s --model %s --data %s"
            .formatted(
                tested ? "evaluate" : "predict",
                Units.quoted(folder.toString()),
                tested ? Units.quoted(data.replace("{rank}", "0")) : "NEW_DATA"));
    return lines;
  }
}
