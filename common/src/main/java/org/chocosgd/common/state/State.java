package org.chocosgd.common.state;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * All that one step leaves to the next. Each part of a worker registers its own arrays here, so
 * checkpoints and recovery need to know none of those parts. The names are stored in checkpoints,
 * and must never change.
 */
public final class State {
  private final Map<String, float[]> own = new TreeMap<>();
  private final Map<String, float[]> shared = new TreeMap<>();

  /**
   * Registers a vector that belongs to this worker alone, such as an error memory. It is zeroed
   * when the worker takes another's model.
   */
  public float[] own(String name, float[] vector) {
    return add(own, name, vector);
  }

  /** Registers a vector that a returning worker is sent, such as the model. */
  public float[] shared(String name, float[] vector) {
    return add(shared, name, vector);
  }

  public void remove(String name) {
    own.remove(name);
    shared.remove(name);
  }

  /** The arrays themselves, in the order of their names. */
  public Map<String, float[]> all() {
    Map<String, float[]> all = new TreeMap<>(own);
    all.putAll(shared);
    return all;
  }

  /** The shared arrays themselves, in the same order on every worker. */
  public List<float[]> sharedVectors() {
    return List.copyOf(shared.values());
  }

  public void clearOwn() {
    own.values().forEach(vector -> Arrays.fill(vector, 0));
  }

  private float[] add(Map<String, float[]> kind, String name, float[] vector) {
    if (own.containsKey(name) || shared.containsKey(name)) {
      throw new IllegalArgumentException(name + " is registered twice");
    }
    kind.put(name, vector);
    return vector;
  }
}
