package org.chocosgd.launcher.run;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import org.chocosgd.worker.display.Screen;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.LostWorkers;
import org.chocosgd.worker.output.Status;
import org.chocosgd.worker.output.Summary;
import org.chocosgd.worker.output.Summary.Effort;
import org.chocosgd.worker.output.Summary.Result;
import org.chocosgd.worker.output.WorkerFolder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Endings that real processes reach only by luck, played by workers that just leave files. */
class SupervisorTest {
  @TempDir Path folder;
  private final StringWriter out = new StringWriter();
  private final StringWriter err = new StringWriter();
  private final List<String> starts = new ArrayList<>();
  private FaultPolicy policy = policy(false, 0);

  @Test
  void sumsUpTheWorkers() throws IOException {
    Summary summary = supervise(3, 0, rank -> finished(rank, "same"));

    assertThat(summary.effort())
        .isEqualTo(new Effort(7, 0, 60, 21, 3000, 30, 300, 15, 96_000, 3, 2, 0.25, 6, 4, 2, null));
    assertThat(summary.result())
        .isEqualTo(new Result(0.5, 0.9, 2.0, 0.1, 0.8, 0.7, 20.0, 9.0, 2.0, "same", null));
    assertThat(folder.resolve("model.zip")).hasContent("same");
    assertThat(out.toString())
        .containsOnlyOnce("the engine\n")
        .doesNotContain("for the log")
        .containsOnlyOnce("epoch 1/1  step 7/7  loss 2.0000  accuracy 50.0%  sent 3.0 kB  3.0 s");
  }

  @Test
  void differentModelsAreNoSuccess() throws IOException {
    assertThat(supervise(2, 1, rank -> finished(rank, "model " + rank)).error())
        .contains("different");
    assertThat(folder.resolve("model.zip")).doesNotExist();
  }

  @Test
  void blameIsFollowedToTheWorkerThatMetTheTrouble() throws IOException {
    Summary summary =
        supervise(
            3, 1, rank -> rank == 2 ? failed(2, "disk full", 2) : failed(rank, "lost", rank + 1));

    assertThat(summary.error()).isEqualTo("worker 2 failed: disk full");
  }

  @Test
  void workersThatBlameEachOtherStillGetAVerdict() throws IOException {
    assertThat(supervise(2, 1, rank -> failed(rank, "lost", 1 - rank)).error())
        .endsWith("failed: lost");
  }

  @Test
  void aCrashOutranksTheFailuresThatItCauses() throws IOException {
    Summary summary =
        supervise(
            2,
            1,
            rank -> {
              if (rank == 0) {
                return failed(0, "lost", 0);
              }
              Files.writeString(files(1).log(), "OutOfMemoryError\n\tat a.Frame\n#\n");
              return new Played(134);
            });

    assertThat(summary.lostWorkers()).containsExactly(1);
    assertThat(err.toString())
        .contains(
            "worker 1 crashed with exit code 134\nThe end of its log:\n  OutOfMemoryError\nStatus");
  }

  @Test
  void aWorkerFrozenAfterItsNeighboursFinishedIsFound() throws IOException {
    Played frozen = new Played(null);

    Summary summary = supervise(2, 1, rank -> rank == 0 ? finished(0, "model") : frozen);

    assertThat(summary.error()).isEqualTo("worker 1 froze");
    assertThat(frozen.exitCode()).isPresent();
  }

  @Test
  void aFailedStartEndsThoseAlreadyStarted() throws IOException {
    Played first = new Played(null);

    Summary summary =
        supervise(
            2,
            1,
            rank -> {
              if (rank == 1) {
                throw new IOException("too many processes");
              }
              return first;
            });

    assertThat(summary.error()).isEqualTo("cannot start worker 1: too many processes");
    assertThat(first.exitCode()).isPresent();
  }

  @Test
  void theSurvivorsGiveTheModelAndTheMeans() throws IOException {
    policy = policy(true, 0);

    Summary summary =
        supervise(3, 0, rank -> rank == 0 ? new Played(137) : finished(rank, "theirs", 0));

    assertThat(summary.status()).isEqualTo(Status.DEGRADED);
    assertThat(summary.lostWorkers()).containsExactly(0);
    assertThat(summary.result().testLoss()).isEqualTo(2.5);
    assertThat(folder.resolve("model.zip")).hasContent("theirs");
    assertThat(out.toString()).containsOnlyOnce("step 7/7  loss 2.5000");
    assertThat(err.toString()).contains("Status degraded: the run finished without worker 0.");
  }

  @Test
  void aSplitKeepsTheModelOfTheLargerGroupAndSaysSo() throws IOException {
    policy = policy(true, 0);

    Summary summary =
        supervise(3, 0, rank -> rank == 0 ? finished(0, "few", 1, 2) : finished(rank, "many", 0));

    assertThat(summary.status()).isEqualTo(Status.DEGRADED);
    assertThat(summary.lostWorkers()).containsExactly(0);
    assertThat(folder.resolve("model.zip")).hasContent("many");
    assertThat(err.toString()).contains(summary.error()).contains("split", "[1, 2] and [0]");
  }

  @Test
  void aWorkerThatTheOthersFinishedWithoutIsEnded() throws IOException {
    policy = new FaultPolicy(true, 1, 1, Duration.ofDays(1), Duration.ofDays(1));
    Played cutOff = new Played(null);

    Summary summary = supervise(2, 0, rank -> rank == 0 ? cutOff : finished(1, "model", 0));

    assertThat(summary.lostWorkers()).containsExactly(0);
    assertThat(cutOff.exitCode()).hasValue(137);
    assertThat(starts).containsExactly("0", "1");
  }

  @Test
  void aSilentWorkerThatWasGivenUpIsEndedAndRestartedWhileTheOthersTrain() throws IOException {
    policy = new FaultPolicy(true, 1, 1, Duration.ofMillis(200), Duration.ofDays(1));
    Played training = new Played(null);
    Played frozen = new Played(null);

    Summary summary =
        supervise(
            2,
            0,
            rank -> {
              if (rank == 0) {
                JsonFiles.write(files(0).lost(), new LostWorkers(1, List.of(1), false));
                return training;
              }
              if (starts.size() == 2) {
                return frozen;
              }
              training.exitCode = finished(0, "model").exitCode;
              return finished(1, "model");
            });

    assertThat(summary.status()).isEqualTo(Status.OK);
    assertThat(frozen.exitCode()).hasValue(137);
    assertThat(err.toString()).contains("worker 1 froze");
  }

  @Test
  void aWorkerIsRestartedOnlySoOftenAndThenWrittenOff() throws IOException {
    policy = policy(true, 2);
    Played waiting = new Played(null);

    supervise(2, 1, rank -> rank == 0 ? waiting : new Played(137));

    assertThat(starts).containsExactly("0", "1", "1 --resume", "1 --resume");
    assertThat(waiting.toldOf).containsExactly(1);
  }

  @Test
  void workersThatNeedEachOtherAreRestartedTogether() throws IOException {
    policy = policy(false, 1);

    Summary summary =
        supervise(2, 0, rank -> starts.size() <= 2 ? failed(rank, "lost", 1) : finished(rank, "m"));

    assertThat(summary.status()).isEqualTo(Status.OK);
    assertThat(starts).containsExactly("0", "1", "0 --resume", "1 --resume");
  }

  @Test
  void theFilesOfAnEarlierStartAreNotTakenForNews() throws IOException {
    finished(0, "old");

    Summary summary = supervise(1, 1, rank -> new Played(134));

    assertThat(summary.error()).isEqualTo("worker 0 crashed with exit code 134");
    assertThat(out.toString()).isEmpty();
  }

  @Test
  void resumingIsAdvisedOnlyWithACheckpoint() throws IOException {
    supervise(2, 1, rank -> new Played(134));
    assertThat(err.toString()).contains("No checkpoint was written").doesNotContain("--resume");

    Files.createFile(Files.createDirectory(files(1).checkpoints()).resolve("step-000000008.ckpt"));
    supervise(2, 1, rank -> new Played(134));
    assertThat(err.toString()).contains("choco launch --resume --out " + folder + " --x 'a b'\n");
  }

  private interface Cast {
    RunningWorker play(int rank) throws IOException;
  }

  private static FaultPolicy policy(boolean carryOn, int maxRestarts) {
    return new FaultPolicy(carryOn, maxRestarts, 1, Duration.ofMillis(200), Duration.ofMillis(400));
  }

  private Summary supervise(int workers, int exitCode, Cast cast) throws IOException {
    WorkerStarter starter =
        (rank, resume) -> {
          starts.add(rank + (resume ? " --resume" : ""));
          return cast.play(rank);
        };
    RunFolder run = new RunFolder(folder, workers);
    Console console =
        new Console(
            new Screen(new PrintWriter(out), new PrintWriter(err), null, null),
            List.of("--x", "a b"));
    assertThat(new Supervisor(run, console, policy, null).run(starter, false)).isEqualTo(exitCode);
    return JsonFiles.read(run.summary(), Summary.class);
  }

  private Played finished(int rank, String model, Integer... lost) throws IOException {
    WorkerFolder files = files(rank);
    int n = rank + 1;
    Files.writeString(files.model(), model);
    Files.writeString(files.log(), "12:00 for the log\n12:0" + rank + " notice: the engine\n");
    MetricsLine line =
        new MetricsLine(
            1,
            7,
            7,
            1,
            1,
            true,
            (double) n,
            n / 4.0,
            0.1,
            1000L * n,
            n,
            0,
            0,
            0,
            0,
            null,
            null,
            0,
            Result.NONE);
    Files.writeString(files.metrics(), JsonFiles.toLine(line) + "\n{\"step\": ");
    Effort effort =
        new Effort(
            7,
            0,
            10L * n,
            21,
            1000L * n,
            10L * n,
            100L * n,
            5L * n,
            32_000L * n,
            n,
            rank,
            0.25,
            2 * n,
            n * n,
            n,
            null);
    Result result =
        new Result(n / 4.0, 0.9, (double) n, 0.1, 0.8, 0.7, 10.0 * n, 9.0, (double) n, model, null);
    Status status = lost.length == 0 ? Status.OK : Status.DEGRADED;
    JsonFiles.write(
        files.summary(),
        new Summary(
            1,
            status,
            null,
            null,
            List.of(lost),
            3,
            effort,
            result,
            null,
            Assessment.NONE,
            null,
            null,
            null,
            null));
    return new Played(0);
  }

  private Played failed(int rank, String error, int blamed) throws IOException {
    JsonFiles.write(
        files(rank).summary(),
        new Summary(
            1,
            Status.FAILED,
            error,
            blamed,
            List.of(),
            3,
            Effort.NONE,
            Result.NONE,
            null,
            Assessment.NONE,
            null,
            null,
            null,
            null));
    return new Played(1);
  }

  private WorkerFolder files(int rank) throws IOException {
    WorkerFolder files = WorkerFolder.of(folder, rank);
    Files.createDirectories(files.path());
    return files;
  }

  /** Has ended with the given code, or idles until it is stopped. */
  private static final class Played implements RunningWorker {
    private final List<Integer> toldOf = new ArrayList<>();
    private Integer exitCode;

    Played(Integer exitCode) {
      this.exitCode = exitCode;
    }

    @Override
    public OptionalInt exitCode() {
      return exitCode == null ? OptionalInt.empty() : OptionalInt.of(exitCode);
    }

    @Override
    public Optional<Duration> processorTime() {
      return Optional.of(Duration.ZERO);
    }

    @Override
    public void tellEnded(int rank) {
      toldOf.add(rank);
    }

    @Override
    public void stop() {
      exitCode = 143;
    }

    @Override
    public void kill() {
      exitCode = 137;
    }
  }
}
