package org.chocosgd.worker.run;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.chocosgd.common.SiteNames;
import org.chocosgd.common.exchange.SharedSettings;
import org.chocosgd.proto.Setting;
import org.chocosgd.worker.output.WorkerLog;
import org.junit.jupiter.api.Test;

class SiteNamingTest {
  private static final SiteNames SITES = new SiteNames(List.of("basel", "bern", "zug"));

  @Test
  void theReasonOfAnEndingNamesTheSiteAndKeepsTheUsersWords() {
    List<Setting> confirmed =
        List.of(Setting.newBuilder().setName("--label").setValue("worker 2").build());
    Throwable fault =
        catchThrowable(
            () -> SharedSettings.requireConfirmed(confirmed, 1, Map.of("--label", "worker 0")));

    assertThat(WorkerOutcome.of(fault, SITES).reason())
        .startsWith("--label is worker 0 on bern, but the run began with worker 2;");
  }

  @Test
  void theLogWritesALineAsItIsGiven() {
    StringWriter file = new StringWriter();
    List<String> shown = new ArrayList<>();
    String line = "the column 'worker 2' is left out";
    try (WorkerLog log = new WorkerLog(new PrintWriter(file), shown::add, shown::add)) {
      log.useNames(SITES);
      log.notice(line);
      log.trouble(line);
    }

    assertThat(shown).containsExactly(line, line);
    assertThat(file.toString().lines()).hasSize(2).allMatch(written -> written.endsWith(line));
  }
}
