package org.chocosgd.worker.display;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.DoubleSupplier;
import org.chocosgd.common.SiteNames;
import org.chocosgd.worker.dashboard.Dashboard;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.metrics.MetricsText;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.Units;

/** Shows a run as it goes: a line for each epoch and test, and a bar or a line now and then. */
public final class LiveProgress implements Dashboard {
  /** Without a bar, a long epoch would look like a hang. */
  private static final double SECONDS_BETWEEN_LINES = 30;

  /** A small table can have thousands of epochs in a second. */
  private static final int MOST_EPOCH_LINES = 40;

  private final Screen screen;
  private final int[] ranks;
  private final long byteBudget;
  private final DoubleSupplier clock;
  private final Map<Integer, MetricsLine> latest = new TreeMap<>();
  private final NavigableMap<Long, Map<Integer, MetricsLine>> milestones = new TreeMap<>();
  private final StragglerDetector stragglers = new StragglerDetector();
  private SiteNames names = SiteNames.NONE;
  private final TimeLeft timeLeft = new TimeLeft();
  private long shownStep;
  private double shownAt;

  /**
   * @param ranks the workers whose lines come here
   * @param byteBudget 0 for none
   */
  public LiveProgress(Screen screen, int[] ranks, long byteBudget) {
    this(screen, ranks, byteBudget, () -> System.nanoTime() / 1e9);
  }

  /** Names sites in place of ranks. */
  public LiveProgress naming(SiteNames sites) {
    names = sites;
    return this;
  }

  LiveProgress(Screen screen, int[] ranks, long byteBudget, DoubleSupplier clock) {
    this.screen = screen;
    this.ranks = ranks;
    this.byteBudget = byteBudget;
    this.clock = clock;
    shownAt = clock.getAsDouble();
  }

  @Override
  public synchronized void accept(int rank, MetricsLine line) {
    if (line.isFinal()) {
      return; // The closing summary has these figures.
    }
    latest.put(rank, line);
    stragglers.hear(rank, line, clock.getAsDouble());
    if (isMilestone(line) && line.step() > shownStep) {
      milestones.computeIfAbsent(line.step(), step -> new TreeMap<>()).put(rank, line);
    }
  }

  @Override
  public synchronized void refresh(Set<Integer> lost) {
    double now = clock.getAsDouble();
    List<MetricsLine> present =
        Arrays.stream(ranks).filter(rank -> !lost.contains(rank)).mapToObj(latest::get).toList();
    long reached =
        present.stream()
            .mapToLong(line -> line == null ? 0 : line.step())
            .min()
            .orElse(Long.MAX_VALUE);
    while (!milestones.isEmpty() && milestones.firstKey() <= reached) {
      shownStep = milestones.firstKey();
      shownAt = now;
      screen.say(
          MetricsText.of(
              MetricsLine.together(List.copyOf(milestones.pollFirstEntry().getValue().values()))));
    }
    String alert = stragglers.describe(lost, names);
    List<MetricsLine> heard = present.stream().filter(Objects::nonNull).toList();
    if (heard.isEmpty()) {
      screen.show(new ProgressBar(0, List.of("starting"), alert));
    } else {
      show(MetricsLine.together(heard), alert, now);
    }
  }

  private static boolean isMilestone(MetricsLine line) {
    long stride = (long) Math.max(1, Math.ceil(line.totalEpochs() / MOST_EPOCH_LINES));
    return line.epochEnd()
        ? (long) line.epoch() % stride == 0 || line.step() == line.totalSteps()
        : line.hasMeasurements();
  }

  private void show(MetricsLine at, String alert, double now) {
    double spent = byteBudget == 0 ? 0 : (double) at.bytesSent() / byteBudget;
    double done =
        Math.min(
            1, Math.max(spent, at.totalSteps() == 0 ? 0 : (double) at.step() / at.totalSteps()));
    timeLeft.note(now, done);
    List<String> facts = new ArrayList<>();
    facts.add(
        at.totalSteps() == 0
            ? "step " + at.step()
            : done == 1 ? "testing and averaging" : timeLeft.describe().orElse("training"));
    if (!screen.hasBar() && done < 1 && now - shownAt >= SECONDS_BETWEEN_LINES) {
      shownAt = now;
      screen.say(
          (MetricsText.of(at.with(Summary.Result.NONE))
                  + (at.totalSteps() == 0 ? "" : "  " + facts.get(0))
                  + "  "
                  + alert)
              .strip());
    }
    if (at.trainLoss() != null) {
      facts.add(String.format(Locale.ROOT, "loss %.3f", at.trainLoss()));
    }
    if (at.trainAccuracy() != null) {
      facts.add("accuracy " + Units.percent(at.trainAccuracy()));
    }
    facts.add("sent " + Units.bytes((double) at.bytesSent()));
    screen.show(new ProgressBar(done, facts, alert));
  }

  @Override
  public void close() {
    screen.close();
  }
}
