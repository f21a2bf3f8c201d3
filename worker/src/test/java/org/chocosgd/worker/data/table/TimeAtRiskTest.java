package org.chocosgd.worker.data.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.Batch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tables of counts and of times until an event. */
class TimeAtRiskTest {
  @TempDir Path folder;

  private static String followed(String time) {
    return Tables.rows(
        "age," + time + ",dead", 60, i -> (40 + i % 23) + "," + (17 * i % 101) + "," + i % 2);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"futime", "dtime", "survival_months", "OS.time", "Follow-up days", "time"})
  void aFollowUpTimeIsNoInputOfTwoClasses(String name) {
    assertThatThrownBy(() -> new Tables(folder).agree(followed(name)))
        .hasMessageContainingAll(name, "--time", "--ignore");
  }

  @ParameterizedTest
  @ValueSource(strings = {"tenure", "time_in_hospital", "overtime", "months_employed"})
  void otherTimesAre(String name) {
    assertThat(new Tables(folder).schema(followed(name)).inputs()).containsExactly("age", name);
  }

  @Test
  void norIsASecondOneAnInputOfASurvivalModel() {
    Tables tables = new Tables(folder).with("task", "survival").with("time", "age");
    assertThatThrownBy(() -> tables.agree(followed("rtime")))
        .hasMessageContaining("--ignore rtime");
  }

  @Test
  void anEventMayBeAWordAndARowWithoutItsTimeIsLeftOut() {
    Tables tables =
        new Tables(folder).with("task", "survival").with("time", "days").with("label", "dead");
    String rows = followed("days").replace(",0\n", ",no\n").replace(",1\n", ",Yes\n");
    Batch test =
        Tables.test(
            tables
                .with(
                    "test-data",
                    tables.write("test.csv", "age,days,dead\n50,7,yes\n51,,no\n52,9.5,no\n"))
                .agree(rows)
                .get(0));

    assertThat(Arrays.copyOf(test.times(), test.rows())).containsExactly(7, 9.5f);
    assertThat(Arrays.copyOf(test.targets(), test.rows())).containsExactly(1, 0);
    assertThatThrownBy(() -> tables.agree(followed("days") + "50,7,2\n"))
        .hasMessageContainingAll("line 62", "--label-map");
    assertThatThrownBy(() -> tables.agree(followed("days") + "50,-7,1\n"))
        .hasMessageContainingAll("line 62", "no length of time");
  }

  @Test
  void wholeNumbersWithAFallingTailAreACountAndEvenOnesAreClasses() {
    Random random = new Random(1);
    assertThat(
            new Tables(folder)
                .schema(Tables.rows("x,y", 500, i -> i % 7 + "," + (int) random.nextExponential()))
                .task())
        .isEqualTo(TaskKind.COUNT);
    assertThat(new Tables(folder).schema(Tables.rows("x,y", 500, i -> i % 7 + "," + i % 10)).task())
        .isEqualTo(TaskKind.CLASSIFICATION);
  }
}
