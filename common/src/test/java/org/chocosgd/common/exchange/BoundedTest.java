package org.chocosgd.common.exchange;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.MessageLite;
import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.util.List;
import org.chocosgd.proto.Replies;
import org.chocosgd.proto.Roster;
import org.chocosgd.proto.WorkerStatus;
import org.chocosgd.proto.WorkerStatuses;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BoundedTest {
  @Test
  void countsInnerMessagesAndMapEntries() throws Exception {
    // One entry with its key and value.
    assertHolds(3, Roster.newBuilder().putCounters(7, 1).build());
    // A worker, its rank, and one checkpoint with two fields.
    assertHolds(
        5,
        WorkerStatuses.newBuilder()
            .addWorkers(
                WorkerStatus.newBuilder()
                    .setRank(1)
                    .addCheckpoints(WorkerStatus.Saved.newBuilder().setStep(7).setUnbroken(true)))
            .build());
  }

  @Test
  void countsEachNumberOfAPackedList() throws Exception {
    assertHolds(
        2 + 3 + 2,
        Replies.FilledCells.newBuilder()
            .addAllCounts(List.of(1L, 300L, -1L))
            .addAllSums(List.of(0.5, 2.0))
            .build());
  }

  /** The tags of an empty worker, of an unknown field, and of a group. */
  @ParameterizedTest
  @ValueSource(bytes = {10, 122, 123})
  void millionsOfTinyValuesAreRefusedBeforeTheyTakeMemory(byte tag) throws Exception {
    byte[] flood = new byte[16 << 20];
    for (int i = 0; i < flood.length; i += 2) {
      flood[i] = tag;
    }
    Bounded.parse(WorkerStatuses.getDefaultInstance(), new byte[0], 0);
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    assertThatThrownBy(() -> Bounded.parse(WorkerStatuses.getDefaultInstance(), flood, 1000))
        .isInstanceOf(InvalidProtocolBufferException.class);
    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(flood.length);
  }

  private static void assertHolds(int values, MessageLite message)
      throws InvalidProtocolBufferException {
    byte[] bytes = message.toByteArray();
    assertThat(Bounded.parse(message, bytes, values)).isEqualTo(message);
    assertThatThrownBy(() -> Bounded.parse(message, bytes, values - 1))
        .hasMessageContaining("more than " + (values - 1));
  }
}
