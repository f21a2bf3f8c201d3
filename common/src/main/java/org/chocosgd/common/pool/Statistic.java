package org.chocosgd.common.pool;

import org.chocosgd.common.exchange.MessageKind;

/** The kinds of thing that a site tells the others about its rows. */
public enum Statistic {
  /** The number and form of the rows, the names of columns and classes, and hashes of settings. */
  FORM(MessageKind.DATA_DESCRIPTION, Need.NOTHING),

  /** What is read from the rows and is no sum: the kinds of columns, their values. */
  CONTENTS(MessageKind.DATA_CONTENTS, Need.NO_EPSILON),

  /** Counts, sums and spreads of the columns, the labels and the classes. */
  COLUMN_SUMS(MessageKind.COLUMN_SUMS, Need.NO_EPSILON),

  /**
   * Whole numbers of training rows or of sites, such as a histogram. Masked, they take fewer bytes.
   */
  COLUMN_COUNTS(MessageKind.COLUMN_SUMS, Need.NO_EPSILON),
  /** The loss of a linear fit, with its gradient and curvature. */
  FIT_SUMS(MessageKind.UPDATES, Need.NO_EPSILON),
  CLASS_SHARES(MessageKind.CLASS_SHARES, Need.NO_PRIVACY),

  /** Trained weights. Under differential privacy, their updates have had the noise. */
  WEIGHTS(MessageKind.MODEL, Need.NOTHING),

  /** Batch norm's running statistics, or a script's buffers. */
  MODEL_STATISTICS(MessageKind.MODEL_STATISTICS, Need.NO_EPSILON),

  /** Losses and other real sums over test or validation rows. */
  TEST_SUMS(MessageKind.TEST_COUNTS, Need.NO_EPSILON),

  /** Whole numbers of test rows, such as a histogram. Masked, they take fewer bytes. */
  TEST_COUNTS(MessageKind.TEST_COUNTS, Need.NO_EPSILON),

  /** Of the training or the test rows. It comes with their {@link #FORM}. */
  ROWS_HASH(MessageKind.ROWS_HASH, Need.HASHES),

  /** Numbers that a script itself asks to average. */
  SCRIPT_MEANS(MessageKind.SCRIPT_MEANS, Need.NO_EPSILON),
  /** One site's own figures, under its name. */
  SITE_FIGURES(MessageKind.SITE_FIGURES, Need.NO_PRIVACY),
  /**
   * The same of a site that a fold left out. All sites have asked for that, so masks do not forbid
   * it.
   */
  LEFT_OUT_FIGURES(MessageKind.LEFT_OUT_FIGURES, Need.NO_EPSILON);

  private enum Need {
    NOTHING,
    NO_EPSILON,
    NO_PRIVACY,
    HASHES
  }

  /** Its line in the record of what left the site. */
  final MessageKind recordedAs;

  private final Need need;

  Statistic(MessageKind recordedAs, Need need) {
    this.recordedAs = recordedAs;
    this.need = need;
  }

  boolean mayLeave(PoolPolicy policy) {
    boolean open = !policy.differential() && !policy.masks().areOn();
    return switch (need) {
      case NOTHING -> true;
      case NO_EPSILON -> !policy.differential();
      case NO_PRIVACY -> open;
      case HASHES -> open && policy.hashesRows();
    };
  }

  /** Whether it leaves only as a term of a sum, so that masks can hide it. */
  boolean isSummed() {
    return switch (this) {
      case FORM, CONTENTS, ROWS_HASH, SITE_FIGURES, LEFT_OUT_FIGURES -> false;
      default -> true;
    };
  }
}
