package org.chocosgd.worker.learner;

import java.util.concurrent.CompletableFuture;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.common.rule.WarmUp;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Simd;
import org.chocosgd.worker.metrics.Plan;

/**
 * Puts a long run on the vector passes, and has the JIT compile them before its first step. A short
 * one is over sooner on the scalar passes, which give the same bits.
 */
public final class VectorWarmUp {
  /** Weights times steps. The scalar passes lose some nanoseconds on each. */
  private static final double LONG_RUN = 5e7;

  private final CompletableFuture<Void> done;

  /** It runs beside the rest of the set-up. */
  public VectorWarmUp(WorkerParts parts, Layout layout, Plan plan) {
    boolean isLong = (double) layout.size() * (double) plan.steps() >= LONG_RUN;
    Simd.want(isLong);
    parts
        .log()
        .info(
            "kernels: "
                + (isLong ? Simd.chosen().description() : "scalar, because the run is short"));
    done =
        Simd.isInUse() && parts.compressor().isBuiltIn()
            ? CompletableFuture.runAsync(
                () -> run(parts),
                task -> DaemonThreads.named("choco-warm-up").newThread(task).start())
            : CompletableFuture.completedFuture(null);
  }

  private static void run(WorkerParts parts) {
    try {
      WarmUp.run(
          Algorithms.of(parts.config()),
          parts.compressor(),
          parts.config().optimizer(),
          parts.graph().neighbours(parts.rank()).length);
    } catch (DivergedException e) {
      parts.log().detail("the warm-up overflowed, so the first steps may be slow");
    }
  }

  public void await() {
    done.join();
  }
}
