package org.chocosgd.worker.learner.ddp;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import java.util.ArrayList;
import java.util.List;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.GroupChangedException;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.exchange.Transport;
import org.chocosgd.common.membership.Group;
import org.chocosgd.common.membership.View;
import org.chocosgd.common.topology.Topologies;
import org.chocosgd.proto.Post;
import org.chocosgd.proto.Roster;
import org.chocosgd.proto.Standing;
import org.junit.jupiter.api.Test;

/** No post arrives but those that the survivors pool, as after a loss that has cut all links. */
class CallBoardTest {
  private static final Transport CUT =
      new Transport() {
        @Override
        public void send(Message message, int... peers) {}

        @Override
        public Message receive(int peer) {
          throw new GroupChangedException();
        }
      };

  private final List<String> mismatches = new ArrayList<>();
  private final CallBoard board = new CallBoard(1, 3, CUT, mismatches::add);

  private static Group without(int lost) {
    View view = View.of(Roster.newBuilder().putCounters(lost, 1).build(), 3);
    return new Group(view, Topologies.create("complete", 3), 3);
  }

  private static Post post(int origin, String name) {
    return Post.newBuilder()
        .setOrigin(origin)
        .setName(name)
        .setPayload(ByteString.copyFrom(new byte[] {(byte) origin}))
        .build();
  }

  @Test
  void aLostWorkersPartCountsIfAnySurvivorHasIt() {
    board.post(0, "all_reduce", new byte[] {1});
    board.open(without(0), List.of(post(0, "all_reduce"), post(2, "all_reduce")));

    assertThat(board.await(0, null).values())
        .containsExactly(new byte[] {0}, new byte[] {1}, new byte[] {2});
  }

  @Test
  void aCallEndsWithoutAWorkerThatWasLostBeforeIt() {
    board.post(0, "all_reduce", new byte[] {1});
    board.open(without(0), List.of(post(2, "all_reduce")));
    board.post(0, "all_reduce", new byte[] {1});

    assertThat(board.await(0, null)).containsOnlyKeys(1, 2);
    assertThat(board.await(0, 0)).as("a broadcast of the lost worker").isEmpty();
    assertThat(board.awaitNote("buffers")).isEmpty();
    assertThat(board.next()).as("a call that is repeated counts once").isEqualTo(1);
  }

  @Test
  void theSenderOfABroadcastWaitsForNobody() {
    board.open(without(0), List.of());
    board.post(0, "broadcast", new byte[] {1});

    assertThat(board.await(0, 1)).containsOnlyKeys(1);
  }

  @Test
  void differentCallsAreBothNamed() {
    board.open(without(0), List.of(post(2, "all_gather")));
    board.post(0, "barrier", new byte[0]);

    assertThat(mismatches)
        .singleElement()
        .asString()
        .contains("worker 1 has come to barrier", "worker 2 to all_gather");
  }

  @Test
  void aWorkerThatTheOthersHaveGoneOnWithoutStaysOut() {
    Standing others =
        Standing.newBuilder()
            .addWorkers(standing(1, 9, 1, 2))
            .addWorkers(standing(2, 8, 1, 2))
            .build();
    Agreement group = (own, merge) -> merge.apply(own, others.toByteArray());

    for (Standing.Worker back : List.of(standing(0, 0), standing(0, 5, 0, 1, 2))) {
      Survivors going = Survivors.of(group, Standing.newBuilder().addWorkers(back).build());

      assertThat(going.workers()).extracting(Standing.Worker::getRank).containsExactly(1, 2);
      assertThat(going.behind(0)).containsExactly(2);
    }
  }

  private static Standing.Worker standing(int rank, long calls, Integer... members) {
    return Standing.Worker.newBuilder()
        .setRank(rank)
        .setCalls(calls)
        .addRounds(calls)
        .addAllMembers(List.of(members))
        .build();
  }
}
