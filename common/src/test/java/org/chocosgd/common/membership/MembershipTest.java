package org.chocosgd.common.membership;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.chocosgd.common.topology.Graph;
import org.chocosgd.common.topology.Topologies;
import org.junit.jupiter.api.Test;

class MembershipTest {
  private static final List<String> TOPOLOGIES =
      List.of("ring", "ring", "torus", "star", "complete");

  @Test
  void aRingClosesOverAnyLosses() {
    Graph closed =
        View.first(8, 8).without(0).without(3).without(4).graph(Topologies.create("ring", 8));

    assertThat(closed.neighbours(1)).containsExactly(2, 7);
    assertThat(closed.neighbours(5)).containsExactly(2, 6);
    assertThat(closed.neighbours(3)).isEmpty();
  }

  @Test
  void afterAnyScheduleOfFaultsAllCanWorkInSoundGroups() {
    for (int seed = 0; seed < 3000; seed++) {
      Random random = new Random(seed);
      int n = 2 + random.nextInt(7);
      Cluster cluster = new Cluster(Topologies.create(TOPOLOGIES.get(seed % 5), n), random);
      for (int fault = random.nextInt(6); fault >= 0; fault--) {
        IntStream.range(0, random.nextInt(25)).forEach(tick -> cluster.tick());
        injure(cluster, random);
      }
      cluster.cut.clear();

      assertThat(comesToRest(cluster, () -> allWork(cluster))).as("seed %d", seed).isTrue();

      // With everyone back, they must be one group again.
      cluster.frozen.clear();
      IntStream.range(0, n).filter(rank -> cluster.workers[rank] == null).forEach(cluster::restart);
      BooleanSupplier whole = () -> allWork(cluster) && cluster.workers[0].view().lost().isEmpty();
      assertThat(comesToRest(cluster, whole)).as("seed %d, healed", seed).isTrue();
    }
  }

  @Test
  void twoWorkersThatCannotReachEachOtherDoNotHoldUpTheRest() {
    for (int seed = 0; seed < 200; seed++) {
      Cluster cluster = new Cluster(Topologies.create("ring", 5), new Random(seed));
      IntStream.range(0, 5).forEach(tick -> cluster.tick());
      cluster.cut.add(Set.of(1, 2));

      BooleanSupplier oneIsOut =
          () -> works(cluster, 0) && cluster.workers[0].view().lost().size() == 1;
      assertThat(comesToRest(cluster, oneIsOut)).as("seed %d", seed).isTrue();
    }
  }

  private static void injure(Cluster cluster, Random random) {
    int n = cluster.workers.length;
    int rank = random.nextInt(n);
    switch (random.nextInt(6)) {
      case 0 -> cluster.kill(rank);
      case 1 -> cluster.restart(rank);
      case 2 -> cluster.frozen.add(rank);
      case 3 -> cluster.frozen.clear();
      case 4 -> cluster.cut.clear();
      default -> {
        int side = random.nextInt(1 << n);
        for (int a = 0; a < n; a++) {
          for (int b = 0; b < a; b++) {
            if ((side >> a & 1) != (side >> b & 1)) {
              cluster.cut.add(Set.of(a, b));
            }
          }
        }
      }
    }
  }

  /** Whether the condition comes to hold for longer than anyone's patience. */
  private static boolean comesToRest(Cluster cluster, BooleanSupplier condition) {
    int held = 0;
    for (int tick = 0; tick < 400 && held <= 2 * Cluster.PATIENCE.peer(); tick++) {
      cluster.tick();
      held = condition.getAsBoolean() ? held + 1 : 0;
    }
    return held > 2 * Cluster.PATIENCE.peer();
  }

  private static boolean allWork(Cluster cluster) {
    return IntStream.range(0, cluster.workers.length)
        .filter(cluster::runs)
        .allMatch(rank -> works(cluster, rank));
  }

  /** Its group runs, shares its view, and is connected under a doubly stochastic, symmetric W. */
  private static boolean works(Cluster cluster, int rank) {
    Membership own = cluster.workers[rank];
    int[] parents = own.group().graph().parents(rank);
    return own.isReady()
        && IntStream.range(0, parents.length)
            .filter(own.view()::isLive)
            .allMatch(
                peer ->
                    parents[peer] != Graph.UNREACHED
                        && cluster.runs(peer)
                        && cluster.workers[peer].isReady()
                        && cluster.workers[peer].view().equals(own.view()))
        && hasSoundRow(cluster, rank);
  }

  /**
   * Each end computes an edge's weight for itself. Equal ones make the columns sum as the rows do.
   */
  private static boolean hasSoundRow(Cluster cluster, int rank) {
    Graph graph = cluster.workers[rank].group().graph();
    double sum = 0;
    for (int peer : graph.neighbours(rank)) {
      Graph theirs = cluster.workers[peer].group().graph();
      if (Arrays.binarySearch(theirs.neighbours(peer), rank) < 0
          || theirs.weight(peer, rank) != graph.weight(rank, peer)) {
        return false;
      }
      sum += graph.weight(rank, peer);
    }
    return sum < 1;
  }
}
