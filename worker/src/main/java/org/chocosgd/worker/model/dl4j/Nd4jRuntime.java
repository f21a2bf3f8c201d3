package org.chocosgd.worker.model.dl4j;

import java.util.function.Supplier;
import org.bytedeco.javacpp.FloatPointer;
import org.chocosgd.common.RunFailedException;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.nativeblas.NativeOpsHolder;

/** ND4J's process-wide state: its start, and the size of its thread pools. */
public final class Nd4jRuntime {
  private static boolean started;
  private static int threadLimit;
  private static int borrowers;
  private static Runnable giveBack = () -> {};

  /** Kept, since a second try would only say that a class is missing. */
  private static @Nullable String failure;

  private Nd4jRuntime() {}

  /**
   * Comes before any use of an array. ND4J's classes initialise each other in cycles, so two
   * threads that entered them at once could deadlock.
   */
  public static synchronized void start() {
    if (!started && failure == null) {
      NativeLibraries.unpack();
      try {
        Nd4j.getMemoryManager().togglePeriodicGc(false);
        limitThreads(1);
        started = true;
      } catch (LinkageError e) {
        Throwable root = e;
        while (root.getCause() != null) {
          root = root.getCause();
        }
        failure = "cannot load ND4J's native libraries: " + root;
      }
    }
    if (failure != null) {
      throw new RunFailedException(failure);
    }
  }

  /** Runs work in a program that uses ND4J itself, and then gives that its own limits back. */
  public static <T> T borrowed(Supplier<T> work) {
    synchronized (Nd4jRuntime.class) {
      if (borrowers++ == 0) {
        giveBack = currentSettings();
        threadLimit = 0;
      }
    }
    try {
      return work.get();
    } finally {
      synchronized (Nd4jRuntime.class) {
        if (--borrowers == 0) {
          giveBack.run();
        }
      }
    }
  }

  private static Runnable currentSettings() {
    int threads = Nd4j.getEnvironment().maxThreads();
    int masters = Nd4j.getEnvironment().maxMasterThreads();
    int blas = Nd4j.factory().blas().getMaxThreads();
    boolean collects = Nd4j.getMemoryManager().isPeriodicGcActive();
    return () -> {
      Nd4j.getEnvironment().setMaxThreads(threads);
      Nd4j.getEnvironment().setMaxMasterThreads(masters);
      Nd4j.factory().blas().setMaxThreads(blas);
      Nd4j.getMemoryManager().togglePeriodicGc(collects);
      threadLimit = 0;
    };
  }

  /** OpenMP keeps its limit per thread, so the thread that is about to compute must call this. */
  static synchronized void limitThreads(int threads) {
    NativeOpsHolder.getInstance().getDeviceNativeOps().setOmpNumThreads(threads);
    // The others are process-wide, and setting OpenBLAS's takes a millisecond.
    if (threads != threadLimit) {
      Nd4j.getEnvironment().setMaxThreads(threads);
      Nd4j.getEnvironment().setMaxMasterThreads(threads);
      Nd4j.factory().blas().setMaxThreads(threads);
      threadLimit = threads;
    }
  }

  /** A dense float array's memory, for bulk copies. It is valid while the array is held. */
  static FloatPointer memory(INDArray array) {
    return new FloatPointer(array.data().addressPointer()).capacity(array.length());
  }
}
