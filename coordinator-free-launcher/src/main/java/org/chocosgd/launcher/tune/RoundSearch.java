package org.chocosgd.launcher.tune;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.TrainingConfig;
import org.chocosgd.common.config.TrainingConfig.Outer;
import org.chocosgd.worker.output.Units;

/**
 * The search for a rule that keeps one model, at the best rate of the {@link Grid}: first its outer
 * step, and then the lowest rank that costs no accuracy.
 */
public final class RoundSearch {
  /** Trains at the best rate, with these flags. */
  @FunctionalInterface
  public interface Trainer {
    Trial train(Map<String, String> flags);
  }

  /** More momentum needs a lower rate. DiLoCo's authors take the last pair. */
  private static final List<Outer> OUTER_STEPS =
      List.of(
          Outer.PLAIN,
          new Outer(1, 0.3),
          new Outer(0.7, 0.6),
          new Outer(0.8, 0.8),
          new Outer(0.7, 0.9));

  /**
   * What a higher rank must gain to be worth its bytes: in accuracy, or else as a share of the
   * loss.
   */
  private static final double ACCURACY_GAIN = 0.002;

  private static final double LOSS_GAIN = 0.005;

  private final Trainer trainer;
  private final List<Trial> tried = new ArrayList<>();
  private Trial best;
  private int trialsLeft;
  private boolean settled = true;

  public RoundSearch(Trial start, int trialsLeft, Trainer trainer) {
    best = start;
    this.trialsLeft = trialsLeft;
    this.trainer = trainer;
  }

  /** Returns whether the search came to its end, and not to the last trial that it may make. */
  public boolean search(TrainingConfig.Method method) {
    if (method.gossipEvery() > 1) {
      OUTER_STEPS.stream().filter(outer -> !outer.equals(method.outer())).forEach(this::tryOuter);
    }
    Compressor compressor = Compressor.parse(method.compressor());
    compressor.rank().ifPresent(rank -> searchRank(rank, compressor.factorBits().orElseThrow()));
    return settled;
  }

  /** The best first, and then all others by their scores. */
  public List<Trial> ranking(List<Trial> earlier) {
    Stream<Trial> others =
        Stream.concat(earlier.stream(), tried.stream()).filter(trial -> !trial.equals(best));
    return Stream.concat(Stream.of(best), others.sorted(Trial.BEST_FIRST)).toList();
  }

  private void tryOuter(Outer outer) {
    train(
            Map.of(
                "outer_lr",
                Units.digits(outer.lr(), 3),
                "outer_momentum",
                Units.digits(outer.momentum(), 3)))
        .filter(trial -> Trial.BEST_FIRST.compare(trial, best) < 0)
        .ifPresent(trial -> best = trial);
  }

  /** Doubles the rank while that gains, or else halves it while that costs nothing. */
  private void searchRank(int start, int bits) {
    Trial first = best;
    int rank = start;
    while (take(2 * rank, bits, trial -> isClearlyBetter(trial, best))) {
      rank *= 2;
    }
    while (rank <= start
        && rank > 1
        && take(rank / 2, bits, trial -> !isClearlyBetter(first, trial))) {
      rank /= 2;
    }
  }

  private boolean take(int rank, int bits, Predicate<Trial> wanted) {
    Optional<Trial> trial =
        train(Map.of("compressor", "lowrank:" + rank + ":" + bits))
            .filter(Trial::hasScore)
            .filter(wanted);
    trial.ifPresent(taken -> best = taken);
    return trial.isPresent();
  }

  private Optional<Trial> train(Map<String, String> changed) {
    if (trialsLeft == 0) {
      settled = false;
      return Optional.empty();
    }
    trialsLeft--;
    Map<String, String> flags = new TreeMap<>(best.moreFlags());
    flags.putAll(changed);
    tried.add(trainer.train(flags));
    return Optional.of(tried.get(tried.size() - 1));
  }

  private static boolean isClearlyBetter(Trial one, Trial other) {
    if (one.accuracy() != null && other.accuracy() != null) {
      return one.accuracy() > other.accuracy() + ACCURACY_GAIN;
    }
    return one.loss() != null
        && (other.loss() == null || one.loss() < other.loss() * (1 - LOSS_GAIN));
  }
}
