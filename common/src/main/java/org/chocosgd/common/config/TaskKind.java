package org.chocosgd.common.config;

import java.util.Locale;

/**
 * A task by its name, with what must be known of it to read the data. The worker's {@code Task} has
 * the rest.
 */
public enum TaskKind {
  CLASSIFICATION(Label.CLASS),
  REGRESSION(Label.QUANTITY),
  LANGUAGE(Label.NEXT_WORD);

  /** What an example's label is. */
  private enum Label {
    /** One of a list of names, from a table's column or an image's folder. */
    CLASS,
    /** A number from a table's column, in its own units. */
    QUANTITY,
    /** The word that follows in a text. The vocabulary is the list of classes. */
    NEXT_WORD
  }

  private final Label label;

  TaskKind(Label label) {
    this.label = label;
  }

  /** Whether a label is an index into a list of classes or words, rather than a number. */
  public boolean hasClasses() {
    return label != Label.QUANTITY;
  }

  /** Whether the data is running text, rather than rows or images. */
  public boolean readsText() {
    return label == Label.NEXT_WORD;
  }

  /** As {@code --task} takes it. */
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
