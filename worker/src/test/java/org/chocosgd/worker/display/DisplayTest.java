package org.chocosgd.worker.display;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.output.RunSettings;
import org.chocosgd.worker.output.Status;
import org.chocosgd.worker.output.Summary;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class DisplayTest {
  private final StringWriter out = new StringWriter();
  private double now;

  @Test
  void theBarShowsTheSlowestWorkersProgressAndWhoIsInTrouble() {
    LiveProgress progress =
        new LiveProgress(
            screen(new Terminal(120, false, false)), new int[] {0, 1, 2, 3}, 0, () -> now);
    for (int step = 100; step <= 400; step += 100, now += 2) {
      for (int rank = 0; rank < 3; rank++) {
        progress.accept(rank, line(step + rank, false, rank == 1 ? now : now / 10));
      }
      progress.refresh(Set.of(3));
    }

    String bar = out.toString().substring(out.toString().lastIndexOf("\r"));
    assertThat(bar)
        .contains(
            "#.",
            " 40%",
            "12 s left",
            "loss 0.500",
            "accuracy 75.0%",
            "sent 402.0 kB",
            "worker 3 lost, worker 1 slow");
    assertThat(bar).doesNotContainPattern("\033\\[\\d+m");
  }

  @ParameterizedTest
  @ValueSource(ints = {40, 80, 200})
  void theBarFitsTheWindow(int width) {
    ProgressBar bar =
        new ProgressBar(
            0.5,
            List.of("1 h 02 min left", "loss 0.500", "accuracy 75.0%", "sent 402.0 kB"),
            "worker 3 lost");
    assertThat(bar.draw(new Terminal(width, false, true)))
        .hasSizeLessThan(width)
        .endsWith("worker 3 lost");
  }

  @Test
  void aLogGetsOnePlainLineForAnEpochOnceAllHaveEndedIt() {
    LiveProgress progress = new LiveProgress(screen(null), new int[] {0, 1}, 0, () -> now);
    progress.accept(0, line(100, true, 0));
    progress.refresh(Set.of());
    assertThat(out.toString()).isEmpty();

    progress.accept(1, line(100, true, 0));
    progress.refresh(Set.of());
    progress.close();
    assertThat(out.toString())
        .isEqualTo(
            "epoch  1/10  step  100/1000  loss 0.5000  accuracy 75.0%  sent 100.0 kB  0.0 s\n");
  }

  @ParameterizedTest
  @CsvSource({"8, set by the link, powersgd", "1, set by the processor, more machines"})
  void theClosingWordsSayWhatSetThePace(double waitSeconds, String pace, String advice) {
    Summary.Effort effort =
        new Summary.Effort(
            10, 0, 320, 1000, 2500, 0, 0, 0, 80_000, 10, 2, waitSeconds, 0, 1, 1, null);
    Summary summary =
        new Summary(
            1,
            Status.OK,
            null,
            null,
            List.of(),
            4,
            effort,
            Summary.Result.NONE,
            null,
            Assessment.NONE,
            null,
            null,
            null,
            null);
    RunSettings settings =
        new RunSettings(4, "choco", "ring", "sign", "1", 0, "mlp", "sample", null, null);

    new ClosingSummary(summary, settings, ClosingSummary.View.HOSTS)
        .print(screen(null), Path.of("run"), null);

    assertThat(out.toString()).contains("32 times fewer bytes", pace, advice);
  }

  @ParameterizedTest
  @CsvSource({"0.83, 0.81, true", "0.81, 0.83, true", "0.83, 0.835, false"})
  void anAverageThatScoresUnlikeTheOwnModelsIsCalledDrift(
      double own, double averaged, boolean drifted) {
    Summary.Result result =
        new Summary.Result(own, null, 0.5, averaged, null, 0.5, null, null, 0.1, null, null);
    Summary summary =
        new Summary(
            1,
            Status.OK,
            null,
            null,
            List.of(),
            4,
            Summary.Effort.NONE,
            result,
            null,
            Assessment.NONE,
            null,
            null,
            null,
            null);
    RunSettings settings =
        new RunSettings(4, "choco", "ring", "sign", "1", 0, "mlp", "sample", null, null);

    new ClosingSummary(summary, settings, ClosingSummary.View.HOSTS)
        .print(screen(null), Path.of("run"), null);

    assertThat(out.toString().contains("drifted apart")).isEqualTo(drifted);
  }

  @ParameterizedTest
  @CsvSource({
    "36, choco, ring, sign, mlp, --topology torus",
    "37, powergossip, ring, lowrank:2, mlp, --topology exponential",
    "4, choco, ring, sign, lstm-small, --algorithm powersgd",
    "16, dcd, ring, sign, mlp, --topology torus",
    "36, dpsgd, ring, none, mlp,",
    "15, choco, ring, sign, mlp,",
    "0, '', '', '', '',",
    "36, choco, torus, sign, mlp,",
    "36, allreduce, ring, none, lstm-small,",
    "4, choco, ring, top:0.1, lstm,"
  })
  void theAdviceSuitsTheWorkersAndTheModel(
      int workers, String rule, String graph, String compressor, String model, String flag) {
    List<String> advice =
        Advice.forAccuracy(
            new RunSettings(workers, rule, graph, compressor, "1", 0, model, "DATA", null, null),
            0.1);

    assertThat(advice).hasSize(flag == null ? 0 : 1).allMatch(line -> line.contains(flag));
  }

  @ParameterizedTest
  @CsvSource({
    "choco, sign, 1, 0.7, --algorithm powersgd",
    "powersgd, lowrank:4:8, 8, 0.7, --gossip-every 1",
    "powersgd, lowrank:4:8, 1, 0.7,",
    "central, none, 1, 0.7,"
  })
  void differingClassesLeadToOneModelAtEveryStep(
      String rule, String compressor, int every, double skew, String flag) {
    RunSettings run =
        new RunSettings(8, rule, "ring", compressor, "" + every, 0, "mlp", "DATA", null, null);

    assertThat(Advice.forAccuracy(run, skew))
        .hasSize(flag == null ? 0 : 1)
        .allMatch(line -> line.contains(flag));
  }

  @ParameterizedTest
  @CsvSource({
    "false, 1.5, lowrank:8:6 --gossip-every 4",
    "false, 9, lowrank:16:6 --gossip-every 16",
    "true, 9, --batch-size"
  })
  void aSlowerLinkGetsMoreLocalStepsUnlessTheDataMayDiffer(
      boolean mayDiffer, double waiting, String flags) {
    RunSettings run =
        new RunSettings(8, "powersgd", "auto", "lowrank:4:8", "1", 0, "mlp", "DATA", null, null);

    assertThat(Advice.forSlowLinks(run, mayDiffer, waiting)).contains(flags);
  }

  @Test
  void thousandsOfEpochsDoNotFloodTheLog() {
    LiveProgress progress = new LiveProgress(screen(null), new int[] {0}, 0, () -> now);
    for (int step = 1; step <= 3001; step++) {
      progress.accept(
          0,
          new MetricsLine(
              1,
              step,
              3001,
              step,
              3001,
              true,
              1.0,
              null,
              1,
              0,
              0,
              0,
              0,
              0,
              0,
              null,
              null,
              0,
              Summary.Result.NONE));
    }
    progress.refresh(Set.of());
    assertThat(out.toString().lines())
        .hasSizeBetween(30, 41)
        .last()
        .asString()
        .startsWith("epoch 3001/3001");
  }

  private Screen screen(Terminal terminal) {
    return new Screen(new PrintWriter(out), new PrintWriter(out), null, terminal);
  }

  private MetricsLine line(long step, boolean epochEnd, double gradientSeconds) {
    return new MetricsLine(
        1,
        step,
        1000,
        (double) step / 100,
        10,
        epochEnd,
        0.5,
        0.75,
        0.1,
        1000 * step,
        now,
        gradientSeconds,
        0,
        0,
        0,
        null,
        null,
        0,
        Summary.Result.NONE);
  }
}
