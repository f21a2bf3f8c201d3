package org.chocosgd.worker.privacy;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.FormatVersion;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.worker.output.JsonFiles;

/**
 * Counts one site's steps against its budget. A crash loses the steps since the last checkpoint,
 * but the other sites have seen them. So steps are entered in a file of their own before they are
 * taken, some at a time, and a later process counts all that were entered.
 */
public final class PrivacyBudget {
  private static final int FORMAT_VERSION = 1;

  /**
   * A crash wastes at most one such part of the budget on steps that were entered and not taken.
   */
  private static final int PARTS = 200;

  /** {@code privacy.json}. */
  record Stored(int formatVersion, double noiseMultiplier, double samplingRate, long steps) {}

  private final Path file;
  private final double delta;
  private final double samplingRate;
  private final double noiseMultiplier;
  private final long allowed;
  private final boolean foundNoFile;
  private volatile long spent;
  private long entered;
  private boolean counted;

  /**
   * Finds the least noise at which so many steps stay within the budget, and reads what is spent.
   *
   * @param inCheckpoint the steps that the newest checkpoint has counted
   */
  public PrivacyBudget(
      TrainingConfig.Privacy privacy,
      double samplingRate,
      long steps,
      Path file,
      long inCheckpoint) {
    this.file = file;
    this.samplingRate = samplingRate;
    delta = privacy.delta();
    allowed = steps;
    foundNoFile = !Files.exists(file);
    // One that counts no step binds nothing, so that a mistyped start can be repeated.
    Optional<Stored> stored = read(file).filter(found -> found.steps > 0);
    // A run keeps its noise, even if a later accountant would do with less.
    noiseMultiplier =
        stored
            .map(Stored::noiseMultiplier)
            .orElseGet(() -> Accountant.noiseFor(privacy.epsilon(), samplingRate, steps, delta));
    if (stored.isPresent()
        && (stored.get().samplingRate != samplingRate
            || Accountant.epsilon(noiseMultiplier, samplingRate, steps, delta)
                > privacy.epsilon())) {
      throw new BadInputException(
          file
              + " counts the steps of a run with other settings; set the flags back, or start anew in another --out, which spends a new budget");
    }
    entered = stored.map(Stored::steps).orElse(0L);
    spent = Math.max(entered, inCheckpoint);
    if (stored.isEmpty()) {
      // From here on, a folder without the file has lost it.
      write(spent);
    }
  }

  /** Refuses to go on where the site has spent steps and no longer knows how many. */
  public static BadInputException lost(Path file, String evidence) {
    return new BadInputException(
        file
            + " is missing, though "
            + evidence
            + ", so the privacy spent is not known; restore it, or start anew in another --out, which spends a new budget");
  }

  /**
   * Refuses a site that began the run with the others, and now comes without any count.
   *
   * @param elsewhere the most steps that a site has spent
   */
  public synchronized void requireOwnCount(long elsewhere) {
    if (foundNoFile && !counted && elsewhere > 0) {
      try {
        Files.deleteIfExists(file);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
      throw lost(file, "another site has spent steps");
    }
    counted = true;
  }

  public double noiseMultiplier() {
    return noiseMultiplier;
  }

  public double samplingRate() {
    return samplingRate;
  }

  /** Any thread may ask. */
  public long spentSteps() {
    return spent;
  }

  /** Any thread may ask. */
  public double spentEpsilon() {
    return Accountant.epsilon(noiseMultiplier, samplingRate, spent, delta);
  }

  /** Counts at least so many, as another site has. */
  public synchronized void raiseTo(long steps) {
    spent = Math.max(spent, Math.min(allowed, steps));
  }

  /**
   * Call it before each gradient.
   *
   * @throws RunFailedException if the step cannot be entered, and so must not be taken
   */
  public synchronized void spendStep() {
    if (spent >= allowed) {
      throw new RunFailedException("the privacy budget is spent");
    }
    if (spent >= entered) {
      write(Math.min(allowed, spent + Math.max(1, allowed / PARTS)));
    }
    spent++;
  }

  /** Gives back the steps that were entered and not taken, once no more will be for now. */
  public synchronized void settle() {
    try {
      if (entered != spent) {
        write(spent);
      }
    } catch (RunFailedException unwritten) {
      // The file still covers every step that this site took.
    }
  }

  private static Optional<Stored> read(Path file) {
    if (!Files.exists(file)) {
      return Optional.empty();
    }
    String way = "; restore it, or start anew in another --out, which spends a new budget";
    try {
      Stored stored = JsonFiles.read(file, Stored.class);
      if (stored == null
          || FormatVersion.check(file, stored.formatVersion, FORMAT_VERSION) < 1
          || stored.steps < 0
          || !(stored.noiseMultiplier > 0)) {
        throw new IOException("a field is missing");
      }
      return Optional.of(stored);
    } catch (IOException e) {
      throw new BadInputException(file + " is damaged, so the privacy spent is not known" + way, e);
    }
  }

  private void write(long steps) {
    JsonFiles.writeDurably(file, new Stored(FORMAT_VERSION, noiseMultiplier, samplingRate, steps));
    entered = steps;
  }
}
