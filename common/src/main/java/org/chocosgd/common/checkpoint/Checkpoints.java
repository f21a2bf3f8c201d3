package org.chocosgd.common.checkpoint;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.state.Attachment;
import org.chocosgd.common.state.State;
import org.chocosgd.proto.Checkpoint;

/**
 * One worker's checkpoints. Each is written beside the training, from a copy of the state. One
 * thread calls this class.
 */
public final class Checkpoints {
  /** The newest, one to fall back on, and one for a worker whose disk is a write behind. */
  private static final int KEPT = 3;

  /** Workers may differ by one checkpoint in where they saw the training go wrong. */
  private static final int SOUND_KEPT = 2;

  private final Store store;
  private final int kept;
  private final Executor writer;
  private final Consumer<String> trouble;
  private final NavigableMap<Long, Checkpoint> heads = new ConcurrentSkipListMap<>();
  private final Map<String, float[]> snapshot = new TreeMap<>();
  private CompletableFuture<Boolean> writing = CompletableFuture.completedFuture(true);

  /** The last step whose weights are known to be sound, if anyone judges that. */
  private volatile long soundStep = Long.MAX_VALUE;

  private Checkpoints(Store store, int kept, Executor writer, Consumer<String> trouble) {
    this.store = store;
    this.kept = kept;
    this.writer = writer;
    this.trouble = trouble;
  }

  /**
   * How many to keep, so that workers who drift apart still have one in common.
   *
   * @param every the steps between two, or 0 if the clock times them
   */
  public static int toKeep(long drift, int every) {
    return KEPT + (every == 0 ? 0 : (int) Math.min(Integer.MAX_VALUE - KEPT, drift / every));
  }

  /** Brings a head that may be of an older format to today's. */
  @FunctionalInterface
  public interface Migration {
    /**
     * Gives the head in the form of today.
     *
     * @throws IOException if the head is malformed
     */
    Checkpoint apply(Checkpoint stored) throws IOException;
  }

  /** For a store that holds only today's format. */
  public static Checkpoints open(Store store, int kept, Executor writer, Consumer<String> trouble) {
    return open(store, kept, writer, trouble, head -> head);
  }

  /** Checks every entry of the store, and passes over the damaged ones with a word of trouble. */
  public static Checkpoints open(
      Store store, int kept, Executor writer, Consumer<String> trouble, Migration migration) {
    Checkpoints checkpoints = new Checkpoints(store, kept, writer, trouble);
    store.steps().forEach(step -> checkpoints.examine(step, migration));
    return checkpoints;
  }

  private void examine(long step, Migration migration) {
    try {
      Checkpoint head = migration.apply(read(step, Map.of()));
      if (head.getStep() != step) {
        throw new IOException("it holds step " + head.getStep());
      }
      heads.put(step, head);
    } catch (IOException e) {
      trouble.accept(
          "passing over the damaged checkpoint " + store.describe(step) + ": " + e.getMessage());
    }
  }

  /** Oldest first. */
  public List<Checkpoint> heads() {
    awaitWritten();
    return List.copyOf(heads.values());
  }

  public Optional<Checkpoint> newest() {
    awaitWritten();
    return Optional.ofNullable(heads.lastEntry()).map(Map.Entry::getValue);
  }

  public Checkpoint head(long step) {
    return Objects.requireNonNull(heads.get(step));
  }

  /**
   * Whether this worker has no checkpoint because it never came to write one, as opposed to having
   * lost it.
   */
  public boolean isUnsaved() {
    return newest().isEmpty() && store.isUnsaved();
  }

  public void markUnsaved(boolean unsaved) {
    awaitWritten();
    store.markUnsaved(unsaved);
  }

  /** Fills those of the vectors that the checkpoint has. */
  public void restore(long step, Map<String, float[]> vectors) {
    try {
      read(step, vectors);
    } catch (IOException e) {
      throw new RunFailedException(
          "cannot restore " + store.describe(step) + ": " + e.getMessage(), e);
    }
  }

  /** The same for all of a state. */
  public void restore(long step, State state) {
    Attachment attachment = state.attachment().orElse(null);
    if (attachment == null) {
      restore(step, state.all());
      return;
    }
    try (InputStream in = store.read(step);
        OutputStream out = Files.newOutputStream(attachment.staging())) {
      CheckpointFile.read(store.describe(step), in, store.size(step), state.views(), out);
    } catch (IOException e) {
      throw new RunFailedException(
          "cannot restore " + store.describe(step) + ": " + e.getMessage(), e);
    }
    attachment.restore();
  }

  /** A state with an attachment may be very large, so it is written at once and never copied. */
  public void save(Checkpoint head, State state) {
    Attachment attachment = state.attachment().orElse(null);
    if (attachment == null) {
      save(head, state.all());
      return;
    }
    Store.Content content =
        out -> {
          Path captured = attachment.capture();
          try {
            CheckpointFile.write(head, state.views(), captured, out);
          } finally {
            Files.deleteIfExists(captured);
          }
        };
    writing = CompletableFuture.completedFuture(tryToWrite(head, content, awaitWritten()));
  }

  /** Removes those of a history that the run has left. */
  public void discard(Predicate<Checkpoint> obsolete) {
    heads().stream().filter(obsolete).map(Checkpoint::getStep).forEach(this::remove);
  }

  /**
   * Says that no later weights are known to be sound, so the newest checkpoints up to this step
   * must stay.
   */
  public void markSound(long step) {
    soundStep = step;
  }

  /** Removes those that may hold a model that has diverged. */
  public void discardUnsound() {
    discard(head -> head.getStep() > soundStep);
  }

  /** Copies the vectors and returns, once the write before has ended. */
  public void save(Checkpoint head, Map<String, float[]> vectors) {
    boolean wasWell = awaitWritten();
    snapshot.keySet().retainAll(vectors.keySet());
    vectors.forEach(
        (name, values) -> {
          float[] copy = snapshot.get(name);
          if (copy == null || copy.length != values.length) {
            snapshot.put(name, values.clone());
          } else {
            System.arraycopy(values, 0, copy, 0, values.length);
          }
        });
    writing =
        CompletableFuture.supplyAsync(
            () -> tryToWrite(head, out -> CheckpointFile.write(head, snapshot, out), wasWell),
            writer);
  }

  /** Frees the copy of the state, once it is written. */
  public void dropSnapshot() {
    awaitWritten();
    snapshot.clear();
  }

  /** Returns whether the last write succeeded. */
  public boolean awaitWritten() {
    return writing.join();
  }

  private boolean tryToWrite(Checkpoint head, Store.Content content, boolean wasWell) {
    long step = head.getStep();
    try {
      store.write(step, content);
    } catch (IOException e) {
      if (wasWell) {
        trouble.accept(
            "cannot write a checkpoint to %s (%s); training goes on, and the earlier ones stay"
                .formatted(store.describe(step), e.getMessage()));
      }
      return false;
    }
    heads.put(step, head);
    store.markUnsaved(false);
    List<Long> sound =
        heads.headMap(soundStep, true).descendingKeySet().stream().limit(SOUND_KEPT).toList();
    heads.descendingKeySet().stream()
        .skip(kept)
        .filter(old -> !sound.contains(old))
        .toList()
        .forEach(this::remove);
    return true;
  }

  private void remove(long step) {
    heads.remove(step);
    store.delete(step);
  }

  private Checkpoint read(long step, Map<String, float[]> targets) throws IOException {
    try (InputStream in = store.read(step)) {
      return CheckpointFile.read(store.describe(step), in, store.size(step), targets);
    }
  }
}
