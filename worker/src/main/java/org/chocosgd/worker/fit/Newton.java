package org.chocosgd.worker.fit;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.chocosgd.worker.fit.PooledLoss.Point;
import org.jspecify.annotations.Nullable;

/**
 * Finds the maximum of a likelihood, one pooled sum at a time. It compares losses, so a new group
 * of sites needs a new one.
 */
public final class Newton {
  public static final int MOST_ROUNDS = 40;

  /**
   * The squared distance to the maximum, in standard errors, from which one more step lands on it.
   */
  private static final double CLOSE = 1e-5;

  /** A scaled weight that still moves so far when the loss no longer falls has no finite value. */
  private static final double RUNNING_AWAY = 0.05;

  private static final double REPEATS = 1e-10;

  private final PooledLoss loss;
  private final IntPredicate free;
  private @Nullable Point best;

  /** Found in the first round, as weights that run away later look like repeated inputs. */
  private @Nullable Map<Integer, OptionalInt> repeated;

  /**
   * The maximum.
   *
   * @param repeated the inputs that were left out, each with one that it repeats unless it is
   *     constant
   * @param unbounded the weights that grow without end, as their inputs separate the outcomes
   */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  public record Solution(
      double[] beta,
      double loss,
      Information information,
      Map<Integer, OptionalInt> repeated,
      BitSet unbounded) {
    /** Of one weight, if the rows are independent. */
    public double variance(int weight) {
      double[] unit = new double[beta.length];
      unit[weight] = 1;
      return information.solve(unit)[weight];
    }
  }

  /**
   * What one round found.
   *
   * @param next the weights for the next round, unless this one found the solution
   */
  @SuppressWarnings("ArrayRecordComponent")
  public record Round(double[] next, double loss, Optional<Solution> solution) {}

  /**
   * @param free the weights to fit; the others stay as they start
   */
  public Newton(PooledLoss loss, IntPredicate free) {
    this.loss = loss;
    this.free = free;
  }

  /** Takes all rounds. It is empty if the loss is nowhere finite. */
  public Optional<Solution> solve(double[] start) {
    Round round = new Round(start, 0, Optional.empty());
    for (int done = 0; done < MOST_ROUNDS && round.solution.isEmpty(); done++) {
      round = round(round.next, done);
    }
    return round.solution;
  }

  /**
   * All sites call it together.
   *
   * @param done the rounds before this one
   */
  public Round round(double[] beta, long done) {
    Point point = loss.at(beta, true);
    boolean last = done >= MOST_ROUNDS - 1;
    if (Double.isFinite(point.loss()) && (best == null || point.loss() <= best.loss() + CLOSE)) {
      best = point;
    } else if (!last || best == null) {
      double[] back = best == null ? new double[beta.length] : best.beta();
      double[] nearer =
          IntStream.range(0, beta.length)
              .mapToDouble(i -> back[i] + (beta[i] - back[i]) / 4)
              .toArray();
      return new Round(nearer, best == null ? Double.NaN : best.loss(), Optional.empty());
    }
    return stepFrom(best, last);
  }

  private Round stepFrom(Point point, boolean last) {
    Map<Integer, OptionalInt> known = repeated;
    Information information =
        known == null
            ? new Information(point.hessian(), free, REPEATS)
            : new Information(point.hessian(), free.and(i -> !known.containsKey(i)), 0);
    Map<Integer, OptionalInt> leftOut = known == null ? information.leftOut() : known;
    repeated = leftOut;
    double[] ascent = information.solve(point.gradient());
    double[] next = point.moved(-1, ascent);
    double distance =
        IntStream.range(0, ascent.length).mapToDouble(i -> ascent[i] * point.gradient()[i]).sum();
    if (distance > CLOSE && !last) {
      return new Round(next, point.loss(), Optional.empty());
    }
    double furthest = Arrays.stream(ascent).map(Math::abs).max().orElse(0);
    BitSet unbounded = new BitSet();
    IntStream.range(0, ascent.length)
        .filter(i -> Math.abs(ascent[i]) > RUNNING_AWAY * Math.max(1, furthest))
        .forEach(unbounded::set);
    information.leftOut().keySet().stream()
        .filter(i -> !leftOut.containsKey(i))
        .forEach(unbounded::set);
    return new Round(
        next,
        point.loss(),
        Optional.of(
            new Solution(
                last ? point.beta() : next, point.loss(), information, leftOut, unbounded)));
  }
}
