package org.chocosgd.worker.run;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.RunFailedException;
import org.junit.jupiter.api.Test;

class WorkerOutcomeTest {
  private static final String SECRET = "Erika Mustermann";

  @Test
  void theOthersHearWhoFailedAndInWhatWayButNoTextOfTheSite() {
    Map.of(
            new BadInputException("line 3 holds " + SECRET), "cannot be used",
            new RunFailedException("cannot write /home/" + SECRET), "failed",
            new DivergedException(SECRET), "diverged",
            new IllegalStateException(SECRET), "failed",
            new OutOfMemoryError(SECRET), "memory")
        .forEach(
            (fault, kind) -> {
              WorkerOutcome outcome = WorkerOutcome.of(fault);
              assertThat(outcome.reason()).contains(SECRET);
              assertThat(outcome.forPeers(fault, "bern"))
                  .contains("bern", kind)
                  .doesNotContain(SECRET);
            });
  }

  @Test
  void aDifferenceInWhatWasExchangedIsToldInFull() {
    BadInputException fault = new BadInputException("the workers' schemas differ").shared();
    assertThat(WorkerOutcome.of(fault).forPeers(fault, "bern")).isEqualTo(fault.getMessage());
  }
}
