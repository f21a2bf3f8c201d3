package org.chocosgd.common.compress;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.chocosgd.common.DivergedException;
import org.chocosgd.common.exchange.Message;
import org.chocosgd.common.vector.Kernels;
import org.chocosgd.common.vector.Layout;
import org.chocosgd.common.vector.Layouts;
import org.chocosgd.common.vector.Simd;
import org.chocosgd.common.vector.Tensor;
import org.chocosgd.common.vector.ThinProducts;

/** Runs every pass in a JVM of its own, and prints what {@link SimdTest} compares. */
final class PassProbe {
  private static final List<String> SPECS = List.of("none", "sign", "top:0.05", "qsgd:4", "qsgd:7");
  private static final Layout LAYOUT = Layouts.ofSizes(3, 513, 2563, 4099);

  private PassProbe() {}

  /** Prints the choice, a hash of all results, and with an argument the hash once compiled. */
  public static void main(String[] arguments) {
    System.out.println(Simd.chosen().description());
    System.out.println(fingerprint());
    if (arguments.length > 0) {
      awaitCompilation();
      System.out.println(fingerprint());
    }
  }

  static long allocatedBy(Runnable task) {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    task.run();
    return threads.getCurrentThreadAllocatedBytes() - before;
  }

  /** Repeats a task until it allocates less than a limit, which boxed vectors would pass. */
  static void repeatUntilUnboxed(Runnable task, long limit) {
    long deadline = System.nanoTime() + TimeUnit.MINUTES.toNanos(2);
    for (long bytes = allocatedBy(task); bytes >= limit; bytes = allocatedBy(task)) {
      if (System.nanoTime() - deadline > 0) {
        throw new AssertionError("a warm pass still allocates " + bytes + " bytes");
      }
    }
  }

  private static void awaitCompilation() {
    Layout layout = Layouts.ofSizes(32 * Tiles.SIZE);
    float[] x = Vectors.of(Vectors.Kind.GAUSSIAN, layout.size(), 1);
    float[] first = new float[x.length];
    float[] second = new float[x.length];
    Message message = new Message();
    for (String spec : SPECS) {
      Codec codec = Vectors.codec(spec, layout);
      repeatUntilUnboxed(
          () -> {
            codec.encode(x, 0, 0, message);
            codec.applyRound(round(message, message), first, second);
            codec.add(message, 0, 0, 1, first);
          },
          1024);
    }
    repeatUntilUnboxed(() -> optimize(x, first, second), 1024);
    repeatUntilUnboxed(() -> project(x, first, second), 1024);
  }

  private static int fingerprint() {
    List<Integer> hashes = new ArrayList<>();
    for (Vectors.Kind kind : Vectors.Kind.values()) {
      float[] a = Vectors.of(kind, LAYOUT.size(), 1);
      float[] b = Vectors.of(kind, LAYOUT.size(), 2);
      for (String spec : SPECS) {
        hashes.add(gossip(Vectors.codec(spec, LAYOUT), a, b));
      }
      hashes.add(Double.hashCode(optimize(a, b, a.clone())));
      hashes.add(Arrays.hashCode(b));
      project(a, b, a.clone());
      hashes.add(Arrays.hashCode(a));
    }
    return hashes.hashCode();
  }

  private static int gossip(Codec codec, float[] a, float[] b) {
    Message own = new Message();
    Message theirs = new Message();
    try {
      codec.encodeDifference(a, b, 0, 0, own);
      codec.encode(b, 1, 0, theirs);
    } catch (DivergedException e) {
      return e.toString().hashCode();
    }
    float[] publicCopy = a.clone();
    float[] pull = b.clone();
    codec.applyRound(round(own, theirs), publicCopy, pull);
    codec.add(theirs, 1, 0, -0.7f, pull);
    return Arrays.deepHashCode(
        new Object[] {own.toByteArray(), theirs.toByteArray(), publicCopy, pull});
  }

  private static double optimize(float[] gradient, float[] x, float[] velocity) {
    Kernels kernels = Kernels.get();
    kernels.descend(new Kernels.Descent(0.9f, false, 0.01f), 0.1f, 0.7f, gradient, velocity, x);
    kernels.descend(new Kernels.Descent(0.9f, true, 0.01f), 0.1f, 0.7f, gradient, velocity, x);
    kernels.addScaled(0.3f, velocity, x, 0, x.length);
    return kernels.squaredNorm(velocity);
  }

  /** PowerGossip's products, with x as a matrix of 64 columns. */
  private static void project(float[] x, float[] right, float[] left) {
    Tensor matrix = new Tensor("matrix", 0, x.length / 64, 64);
    ThinProducts.Vectors u = new ThinProducts.Vectors(right, 0, 2, matrix.columns());
    ThinProducts.Vectors sketch = new ThinProducts.Vectors(left, 0, 2, matrix.rows());
    ThinProducts products = new ThinProducts();
    products.multiply(x, matrix, u, sketch);
    products.addOuter(-1e-6f, sketch, u, x, matrix);
  }

  /** Three neighbours: one more than a fused pass takes. */
  private static Codec.Round round(Message own, Message theirs) {
    Message[] received = {theirs, own, theirs};
    return new Codec.Round(
        0, 0, own, new int[] {1, 0, 1}, received, new float[] {0.3f, 0.1f, 0.2f});
  }
}
