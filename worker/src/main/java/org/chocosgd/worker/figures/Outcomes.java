package org.chocosgd.worker.figures;

import java.util.List;
import org.chocosgd.common.pool.Pool;

/**
 * What a model answered on some rows. Sites add theirs up as counts and histograms, with no row in
 * them.
 */
public sealed interface Outcomes permits ClassOutcomes, RegressionOutcomes, SurvivalOutcomes {
  Figures figures();

  default Curves curves() {
    return Curves.NONE;
  }

  /** The outcomes on the rows of all sites. All workers of the group call it together. */
  Outcomes pooled(Pool pool);

  /** What a user must know before trusting the model. */
  List<String> warnings();
}
