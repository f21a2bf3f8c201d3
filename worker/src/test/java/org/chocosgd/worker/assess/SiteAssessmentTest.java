package org.chocosgd.worker.assess;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import org.chocosgd.worker.figures.Assessment;
import org.chocosgd.worker.figures.PoolingSites;
import org.chocosgd.worker.figures.RegressionOutcomes;
import org.chocosgd.worker.model.Score;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SiteAssessmentTest {
  private static List<Assessment> pool(boolean masked, int... rows) {
    return PoolingSites.run(
        rows.length,
        masked,
        OptionalInt.empty(),
        (rank, pool) -> {
          RegressionOutcomes outcomes = new RegressionOutcomes(0);
          IntStream.range(0, rows[rank]).forEach(row -> outcomes.add(row, row + rank + 1.0));
          SiteAssessment site =
              new SiteAssessment(
                  new Assessment.Site(rank, null, 100, outcomes.figures(), null, null),
                  outcomes,
                  new SiteAssessment.TestRows("rows " + rank, "site " + rank, true),
                  new Score(rows[rank], 1, 0, 0),
                  Score.NONE,
                  false);
          return site.pool(pool, null, "site " + rank);
        });
  }

  @Test
  void aMaskedFigureOfTooFewSitesStaysLocal() {
    List<Assessment> all = pool(true, 1000, 1, 5);

    assertThat(all)
        .extracting(own -> own.overall().figures().testRows())
        .containsExactly(1000L, 1L, 5L);
    assertThat(all.get(1).warnings())
        .anyMatch(line -> line.contains("three sites with 5 test rows"));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSiteWithTooFewRowsAddsZerosAndKeepsItsFigures(boolean masked) {
    List<Assessment> all = pool(masked, 10, 4, 5, 5);

    assertThat(all)
        .extracting(own -> own.overall().figures().mae())
        .containsOnly((10 * 1 + 5 * 3 + 5 * 4) / 20.0);
    assertThat(all.get(0).sites()).extracting(Assessment.Site::rank).contains(0).doesNotContain(1);
    assertThat(all.get(1).sites()).extracting(Assessment.Site::rank).contains(1);
  }
}
