package org.chocosgd.common.state;

import java.util.Arrays;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.vector.VectorView;
import org.jspecify.annotations.Nullable;

/**
 * All that one step leaves to the next. Each part of a worker registers its own arrays here, so
 * checkpoints and recovery need to know none of those parts. The names are stored in checkpoints,
 * and must never change.
 */
public final class State {
  private final Map<String, float[]> own = new TreeMap<>();
  private final Map<String, float[]> shared = new TreeMap<>();

  private final Set<float[]> identical = Collections.newSetFromMap(new IdentityHashMap<>());

  private final Set<float[]> withheld = Collections.newSetFromMap(new IdentityHashMap<>());
  private final Map<String, VectorView> remote = new TreeMap<>();
  private Runnable onReplaced = () -> {};
  private @Nullable Attachment attachment;

  public void attach(Attachment other) {
    attachment = other;
  }

  public Optional<Attachment> attachment() {
    return Optional.ofNullable(attachment);
  }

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

  /** Registers a shared vector that has the same bits on all workers after each round. */
  public float[] identical(String name, float[] vector) {
    identical.add(vector);
    return shared(name, vector);
  }

  /** Makes a vector that is registered already, of either kind, {@link #identical}. */
  public void keepIdentical(float[] vector) {
    all().entrySet().stream()
        .filter(entry -> entry.getValue() == vector)
        .map(Map.Entry::getKey)
        .forEach(
            name -> {
              remove(name);
              identical(name, vector);
            });
  }

  /**
   * Keeps a shared vector from ever being sent. A worker that returns keeps the one that it has.
   */
  public void withhold(float[] vector) {
    withheld.add(vector);
  }

  /** Registers a vector that lies with the {@link Attachment}. Only checkpoints have it. */
  public void remote(String name, VectorView vector) {
    remote.put(name, vector);
  }

  /** Runs whenever the identical vectors have been replaced by another worker's. */
  public void onReplaced(Runnable action) {
    onReplaced = action;
  }

  /** A state with the same vectors, to which more can be added without a change to this one. */
  public State copy() {
    State copy = new State();
    copy.resetTo(this);
    return copy;
  }

  /** Forgets what has been registered since that {@link #copy} was made. */
  public void resetTo(State earlier) {
    List.of(own, shared, remote).forEach(Map::clear);
    List.of(identical, withheld).forEach(Set::clear);
    own.putAll(earlier.own);
    shared.putAll(earlier.shared);
    remote.putAll(earlier.remote);
    identical.addAll(earlier.identical);
    withheld.addAll(earlier.withheld);
    onReplaced = earlier.onReplaced;
    attachment = earlier.attachment;
  }

  /** The identical arrays themselves, in the same order on every worker. */
  public List<float[]> identicalVectors() {
    return shared.values().stream().filter(identical::contains).toList();
  }

  /** Takes the identical ones among another worker's {@link #sharedVectors}, and keeps the rest. */
  public void copyIdentical(List<float[]> theirs) {
    List<float[]> ours = sharedVectors();
    for (int i = 0; i < ours.size(); i++) {
      if (identical.contains(ours.get(i))) {
        copy(List.of(theirs.get(i)), List.of(ours.get(i)));
      }
    }
    onReplaced.run();
  }

  /** Takes all of another worker's {@link #sharedVectors}, and zeroes its own. */
  public void copyShared(List<float[]> theirs) {
    copy(theirs, sharedVectors());
    own.values().forEach(vector -> Arrays.fill(vector, 0));
    onReplaced.run();
  }

  /** A hash of the identical vectors. */
  public String fingerprint() {
    return identicalVectors().stream().map(Sha256::hex).collect(Collectors.joining());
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
    return shared.values().stream().filter(vector -> !withheld.contains(vector)).toList();
  }

  /** Copies each of the vectors into its counterpart. */
  public static void copy(List<float[]> from, List<float[]> to) {
    for (int i = 0; i < to.size(); i++) {
      System.arraycopy(from.get(i), 0, to.get(i), 0, to.get(i).length);
    }
  }

  /** {@link #all} and the remote ones, in the order of their names. */
  public Map<String, VectorView> views() {
    Map<String, VectorView> views = viewsOf(all());
    views.putAll(remote);
    return views;
  }

  public static Map<String, VectorView> viewsOf(Map<String, float[]> vectors) {
    Map<String, VectorView> views = new TreeMap<>();
    vectors.forEach((name, vector) -> views.put(name, VectorView.of(vector)));
    return views;
  }

  private float[] add(Map<String, float[]> kind, String name, float[] vector) {
    if (own.containsKey(name) || shared.containsKey(name)) {
      throw new IllegalArgumentException(name + " is registered twice");
    }
    kind.put(name, vector);
    return vector;
  }
}
