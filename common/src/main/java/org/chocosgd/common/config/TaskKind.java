package org.chocosgd.common.config;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/**
 * A task by its name, with what must be known of it to read the data. The worker's {@code Task} has
 * the rest.
 */
public enum TaskKind {
  CLASSIFICATION(Label.CLASS),
  REGRESSION(Label.QUANTITY),
  COUNT(Label.EVENTS),
  SURVIVAL(Label.EVENTS),
  LANGUAGE(Label.NEXT_WORD);

  /** What an example's label is. */
  private enum Label {
    /** One of a list of names, from a table's column or an image's folder. */
    CLASS,
    /** A number from a table's column, in its own units. */
    QUANTITY,
    /** How many events a row had in its time at risk. */
    EVENTS,
    /** The word that follows in a text. The vocabulary is the list of classes. */
    NEXT_WORD
  }

  private final Label label;

  TaskKind(Label label) {
    this.label = label;
  }

  /** The one whose {@link #toString} is this name, if any. */
  public static Optional<TaskKind> named(String name) {
    return Arrays.stream(values()).filter(kind -> kind.toString().equals(name)).findFirst();
  }

  /** For rows that come with a list of classes, but with no name of a task. */
  public static TaskKind impliedBy(List<String> classes) {
    return classes.isEmpty() ? REGRESSION : CLASSIFICATION;
  }

  /** Whether a label is an index into a list of classes or words, rather than a number. */
  public boolean hasClasses() {
    return label == Label.CLASS || label == Label.NEXT_WORD;
  }

  /** Whether a network's output is the logarithm of a rate of events. */
  public boolean hasRate() {
    return label == Label.EVENTS;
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
