package org.chocosgd.worker.fit;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.apache.commons.math3.linear.ArrayRealVector;
import org.apache.commons.math3.linear.CholeskyDecomposition;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.RealVector;
import org.chocosgd.worker.fit.PooledLoss.Point;

/**
 * Finds the minimum of a loss whose every weight has a ridge. All sites get the same sums, and so
 * take the same steps.
 */
public final class Minimiser {
  private static final int NEWTON_ROUNDS = 12;
  private static final int GRADIENT_ROUNDS = 60;
  private static final int REMEMBERED_STEPS = 8;

  /** The share of the loss that a step must gain. */
  private static final double WORTH_A_STEP = 1e-5;

  private record Step(RealVector moved, RealVector change, double curvature) {}

  private Minimiser() {}

  /** Each round sums a Hessian. */
  public static double[] byNewton(PooledLoss loss, double[] start) {
    return descend(
        loss,
        start,
        true,
        NEWTON_ROUNDS,
        point ->
            new CholeskyDecomposition(MatrixUtils.createRealMatrix(point.hessian()), 0, 0)
                .getSolver()
                .solve(new ArrayRealVector(point.gradient()))
                .mapMultiply(-1));
  }

  /** L-BFGS (Liu and Nocedal, 1989), whose rounds sum only a gradient. */
  public static double[] byGradients(PooledLoss loss, double[] start) {
    List<Step> steps = new ArrayList<>();
    AtomicReference<Point> before = new AtomicReference<>();
    return descend(
        loss,
        start,
        false,
        GRADIENT_ROUNDS,
        point -> {
          Point last = before.getAndSet(point);
          if (last != null) {
            remember(last, point, steps);
          }
          return quasiNewton(new ArrayRealVector(point.gradient()), steps).mapMultiply(-1);
        });
  }

  /** A step that gains nothing is shortened. */
  private static double[] descend(
      PooledLoss loss,
      double[] start,
      boolean withHessian,
      int rounds,
      Function<Point, RealVector> directionAt) {
    Point best = loss.at(start, withHessian);
    double[] direction = directionAt.apply(best).toArray();
    double step = 1;
    for (int round = 1; round < rounds; round++) {
      double hoped =
          -step * new ArrayRealVector(direction).dotProduct(new ArrayRealVector(best.gradient()));
      if (!(hoped > WORTH_A_STEP * best.loss())) {
        break;
      }
      Point next = loss.at(best.moved(step, direction), withHessian);
      if (next.loss() < best.loss()) {
        best = next;
        direction = directionAt.apply(best).toArray();
        step = 1;
      } else {
        step /= 4;
      }
    }
    return best.beta();
  }

  private static void remember(Point from, Point to, List<Step> steps) {
    RealVector moved = new ArrayRealVector(to.beta()).subtract(new ArrayRealVector(from.beta()));
    RealVector change =
        new ArrayRealVector(to.gradient()).subtract(new ArrayRealVector(from.gradient()));
    double curvature = moved.dotProduct(change);
    if (curvature > 0) {
      steps.add(new Step(moved, change, curvature));
    }
    if (steps.size() > REMEMBERED_STEPS) {
      steps.remove(0);
    }
  }

  private static RealVector quasiNewton(RealVector gradient, List<Step> steps) {
    if (steps.isEmpty()) {
      return gradient.mapDivide(Math.max(1, gradient.getNorm()));
    }
    RealVector direction = gradient.copy();
    double[] shares = new double[steps.size()];
    for (int i = shares.length - 1; i >= 0; i--) {
      Step step = steps.get(i);
      shares[i] = step.moved.dotProduct(direction) / step.curvature;
      direction.combineToSelf(1, -shares[i], step.change);
    }
    Step latest = steps.get(steps.size() - 1);
    direction.mapMultiplyToSelf(latest.curvature / latest.change.dotProduct(latest.change));
    for (int i = 0; i < shares.length; i++) {
      Step step = steps.get(i);
      direction.combineToSelf(
          1, shares[i] - step.change.dotProduct(direction) / step.curvature, step.moved);
    }
    return direction;
  }
}
