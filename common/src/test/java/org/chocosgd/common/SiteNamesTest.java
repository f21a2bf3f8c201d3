package org.chocosgd.common;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class SiteNamesTest {
  private static final SiteNames SITES = new SiteNames(List.of("basel", "bern", "zug"));

  @Test
  void aWorkerIsCalledByItsSiteOrElseByItsRank() {
    assertThat(SITES.worker(1)).isEqualTo("bern");
    assertThat(SITES.worker(7)).isEqualTo("worker 7");
    assertThat(SITES.worker(-1)).isEqualTo("worker -1");
    assertThat(SITES.workers(List.of(0, 2), " and ")).isEqualTo("basel and zug");
    assertThat(SiteNames.NONE.workers(List.of(2), ", ")).isEqualTo("worker 2");
    assertThat(SiteNames.NONE.workers(List.of(1, 2), ", ")).isEqualTo("workers 1, 2");
  }

  @Test
  void aFaultNamesItsWorkerAndLeavesAUsersTextAlone() {
    RuntimeException built =
        new BadInputException(names -> names.worker(1) + " has the column 'worker 2'");
    assertThat(built).hasMessage("worker 1 has the column 'worker 2'");
    assertThat(Sentence.of(built).naming(SITES)).isEqualTo("bern has the column 'worker 2'");
    assertThat(Sentence.of(new IllegalStateException("worker 2")).naming(SITES))
        .isEqualTo("worker 2");
  }
}
