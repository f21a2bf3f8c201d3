package org.chocosgd.common.session;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.chocosgd.common.session.Regrouping.Kind;
import org.chocosgd.proto.WorkerStatus;
import org.junit.jupiter.api.Test;

/** The decision alone. The simulation has it in whole runs. */
class RegroupingTest {
  private static final long DRIFT = 3;
  private static final Ancestry ALL = Ancestry.NONE.then(1, 0);
  private static final Ancestry LEFT = ALL.then(2, 100);
  private static final Ancestry RIGHT = ALL.then(3, 101);

  @Test
  void workersWithinTheDriftKeepTheirModelsAndMoveToTheFurthest() {
    assertDecision(
        decide(running(ALL, 99), running(LEFT, 102), running(LEFT, 101)), Kind.RUNNING, 102);
  }

  @Test
  void theLargerSideWinsHoweverFarTheOtherIs() {
    Regrouping next = decide(running(RIGHT, 20_000), running(LEFT, 609), running(LEFT, 608));

    assertDecision(next, Kind.RUNNING, 609, 0);
    assertThat(next.outvoted()).containsExactly(0);
    assertThat(RIGHT.partedFrom(next.ancestry(), 20_000)).isEqualTo(101);
  }

  @Test
  void evenIfItNeverNoticedTheSplitOrTheOtherHasFinished() {
    WorkerStatus.Builder finished = running(RIGHT, 900).setTrained(true).setAverage("hash");

    assertDecision(decide(running(ALL, 100), running(ALL, 101), finished), Kind.RUNNING, 101, 2);
  }

  @Test
  void thoseWhoWereAboutToBeginInAGroupCountForItAndForNoOther() {
    WorkerStatus.Builder apart = running(RIGHT, 102).addAllAbsent(List.of(2, 3, 4));
    WorkerStatus.Builder begun = running(LEFT, 100).addAllAbsent(List.of(0, 1));

    Regrouping next = decide(apart, apart.clone(), begun, running(ALL, 99), running(ALL, 100));

    assertDecision(next, Kind.RUNNING, 100, 0, 1);
  }

  @Test
  void aWorkerThatAloneBeganInAGroupStillCountsForTheOneBefore() {
    WorkerStatus.Builder begun = running(LEFT, LEFT.stored().getFirstSteps(0)).addAbsent(0);
    long step = begun.getStep();

    assertDecision(
        decide(running(ALL, step + 1), begun, running(ALL, step)), Kind.RUNNING, step + 1);
  }

  @Test
  void amongEqualSidesTheFurtherWins() {
    assertDecision(decide(running(LEFT, 200), running(RIGHT, 201)), Kind.RUNNING, 201, 0);
  }

  @Test
  void workersThatDiedOrWaitedDoNotOutvoteOneThatTrainedOn() {
    Regrouping next =
        decide(stored(ALL, 60), running(ALL, 100).setWaiting(true), running(RIGHT, 900));

    assertDecision(next, Kind.RUNNING, 900, 0, 1);
    assertThat(next.outvoted()).isEmpty();
  }

  @Test
  void aResumedRunFollowsTheCheckpointsOfTheLargerSide() {
    assertDecision(
        decide(stored(LEFT, 160), stored(LEFT, 160), stored(RIGHT, 9000)), Kind.RESTORED, 160, 2);
  }

  @Test
  void itGoesBackOneCheckpointToRepeatExactlyButNoFurther() {
    assertDecision(decide(stored(ALL, 20, 40, 60), stored(ALL, 20, 40)), Kind.EXACT, 40);
    assertDecision(decide(stored(ALL, 20, 40, 60), stored(ALL, 20)), Kind.RESTORED, 60, 1);
  }

  @Test
  void itStartsOverOnlyIfAWorkerNeverCameToItsFirstCheckpoint() {
    assertDecision(decide(stored(ALL, 20), WorkerStatus.newBuilder()), Kind.RESTORED, 20, 1);
    assertDecision(
        decide(stored(ALL, 20), WorkerStatus.newBuilder().setUnsaved(true)), Kind.EXACT, 0);
    assertDecision(
        decide(stored(ALL, 20, 40), WorkerStatus.newBuilder().setUnsaved(true)),
        Kind.RESTORED,
        40,
        1);
  }

  private static void assertDecision(Regrouping next, Kind kind, long step, Integer... behind) {
    assertThat(List.of(next.kind(), next.step(), next.behind()))
        .containsExactly(kind, step, Set.of(behind));
  }

  private static Regrouping decide(WorkerStatus.Builder... all) {
    return Regrouping.of(
        IntStream.range(0, all.length).mapToObj(r -> all[r].setRank(r).build()).toList(),
        true,
        DRIFT);
  }

  private static WorkerStatus.Builder running(Ancestry ancestry, long step) {
    return WorkerStatus.newBuilder()
        .setRunning(true)
        .setStep(step)
        .setDrift(DRIFT)
        .setLineage(ancestry.stored());
  }

  private static WorkerStatus.Builder stored(Ancestry ancestry, long... steps) {
    WorkerStatus.Builder status = WorkerStatus.newBuilder().setLineage(ancestry.stored());
    for (long step : steps) {
      status
          .setStep(step)
          .addCheckpoints(
              WorkerStatus.Saved.newBuilder()
                  .setStep(step)
                  .setGroup(ancestry.latest())
                  .setUnbroken(ancestry.equals(ALL)));
    }
    return status;
  }
}
