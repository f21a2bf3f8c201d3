package org.chocosgd.worker.data;

import java.util.Arrays;

/** Normalised examples, back to back, with their classes. It is filled again for each step. */
public final class Batch {
  /** The label of a place that only pads the last row of a test text. */
  public static final int NO_LABEL = -1;

  private final float[] features;
  private final int[] labels;
  private final float[] targets;
  private final float[] times;
  private final int capacity;
  private int rows;
  private boolean continues;

  public Batch(Shape shape, int capacity) {
    features = new float[Math.multiplyExact(shape.size(), capacity)];
    labels = new int[shape instanceof Shape.Text ? features.length : capacity];
    this.capacity = capacity;
    targets = new float[capacity];
    times = new float[capacity];
    Arrays.fill(times, 1);
    rows = capacity;
  }

  public float[] features() {
    return features;
  }

  public int[] labels() {
    return labels;
  }

  /** In a regression, each row's label in its own units. It takes the place of {@link #labels}. */
  public float[] targets() {
    return targets;
  }

  /** Each row's time at risk: its follow-up or its exposure, and else 1. */
  public float[] times() {
    return times;
  }

  /** Gives a row all that another batch's row has beside its features. */
  public void copyLabel(int row, Batch from, int source) {
    labels[row] = from.labels[source];
    targets[row] = from.targets[source];
    times[row] = from.times[source];
  }

  public int capacity() {
    return capacity;
  }

  /** The number of examples in use. */
  public int rows() {
    return rows;
  }

  public void setRows(int rows) {
    this.rows = rows;
  }

  /** Whether each row goes on from the same row of the batch before, as those of a text do. */
  public boolean continues() {
    return continues;
  }

  public void setContinues(boolean continues) {
    this.continues = continues;
  }
}
