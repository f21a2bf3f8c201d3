package org.chocosgd.worker.figures;

import java.util.List;

/**
 * What a model answered on some rows. Sites add theirs up as counts and histograms, with no row in
 * them.
 */
public sealed interface Outcomes permits ClassOutcomes, RegressionOutcomes {
  Figures figures();

  default Curves curves() {
    return Curves.NONE;
  }

  /** Its length follows from the classes alone. */
  double[] counts();

  /** Whether all {@link #counts} are whole numbers of rows, which a sum can send in fewer bytes. */
  boolean countsRowsOnly();

  /** The outcomes that have these counts, which are the sum of several sites'. */
  Outcomes withCounts(double[] counts);

  /** What a user must know before trusting the model. */
  List<String> warnings();
}
