package org.chocosgd.common.session;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.membership.ElasticGraph;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.session.Regrouping.Kind;
import org.chocosgd.common.topology.Topologies;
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
        decide(running(LEFT, 100), running(LEFT, 102), running(LEFT, 101)), Kind.RUNNING, 102);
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
  void aWorkerThatWasLeftOutIsOnAnotherSideHoweverNearItIs() {
    assertDecision(
        decide(running(ALL, 99), running(LEFT, 100), running(LEFT, 100)), Kind.RUNNING, 100, 0);
  }

  @Test
  void thoseWhoJoinedAGroupBelongToItOnceOneOfThemHasBegun() {
    Regrouping next =
        decide(
            running(ALL, 99),
            running(ALL, 101),
            running(LEFT, 102),
            joined(ALL, 100, LEFT),
            joined(ALL, 100, LEFT));

    assertDecision(next, Kind.RUNNING, 102, 0, 1);
    assertThat(next.ancestry()).isEqualTo(LEFT);
  }

  @Test
  void groupsInWhichNobodyBeganSplitNothing() {
    Regrouping next = decide(running(ALL, 99), joined(ALL, 100, LEFT), joined(ALL, 101, RIGHT));

    assertDecision(next, Kind.RUNNING, 101);
    assertThat(next.ancestry()).isEqualTo(ALL);
  }

  @Test
  void ofTheGroupsThatAWorkerJoinedTheLatestThatHasBegunCounts() {
    WorkerStatus.Builder both = joined(ALL, 101, RIGHT, LEFT);

    assertDecision(decide(both, running(LEFT, 102), running(ALL, 101)), Kind.RUNNING, 102, 2);
    assertDecision(decide(both, running(LEFT, 102), running(RIGHT, 101)), Kind.RUNNING, 101, 1);
  }

  @Test
  void aWorkerRemembersTheGroupsThatItJoinedForAsLongAsItKeepsItsModel() {
    RollCall call =
        new RollCall(
            ranked(joined(ALL, 100, LEFT), running(ALL, 101), joined(RIGHT, 200, LEFT)), 7);
    Regrouping next = Regrouping.of(call.workers(), true, DRIFT);
    ElasticGraph ring = ElasticGraph.fixed(Topologies.create("ring", 3));
    Group group = ring.group(ring.firstView());

    Position keeps = next.join(call, 0, group);
    Position takes = next.join(call, 2, group);

    assertThat(keeps).isEqualTo(new Position(101, false, ALL, List.of(7L, 2L), group, DRIFT));
    assertThat(takes).isEqualTo(new Position(101, false, ALL, List.of(7L), group, DRIFT));
    assertThat(keeps.begun(1))
        .isEqualTo(takes.begun(1))
        .isEqualTo(new Position(101, false, ALL.then(7, 101), List.of(), group, 1));
  }

  @Test
  void aFirstGroupThatNeverBeganHasNoModelToKeep() {
    WorkerStatus.Builder first = joined(Ancestry.NONE, 0, ALL);

    assertDecision(decide(first, first.clone()), Kind.EXACT, 0);
    assertDecision(decide(first, first.clone(), running(RIGHT, 900)), Kind.RUNNING, 900, 0, 1);
    assertDecision(decide(first, first.clone(), running(ALL, 1)), Kind.RUNNING, 1);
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
  void norDoTheyCountForOneThatWentOnFromAnOlderCheckpoint() {
    assertDecision(
        decide(stored(ALL, 500), stored(ALL, 500), running(LEFT, 110)), Kind.RESTORED, 500, 2);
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
    return Regrouping.of(ranked(all), true, DRIFT);
  }

  private static List<WorkerStatus> ranked(WorkerStatus.Builder... all) {
    return IntStream.range(0, all.length).mapToObj(r -> all[r].setRank(r).build()).toList();
  }

  /** A worker that has joined the latest group of each of {@code groups}, and begun in none. */
  private static WorkerStatus.Builder joined(Ancestry ancestry, long step, Ancestry... groups) {
    return running(ancestry, step).addAllJoined(Stream.of(groups).map(Ancestry::latest).toList());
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
