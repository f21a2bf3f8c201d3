package org.chocosgd.common.vector;

import java.nio.ByteOrder;
import jdk.incubator.vector.VectorShape;

/**
 * Whether this process runs its passes on the Vector API. Either way they give bit-for-bit the same
 * results.
 *
 * @param bits the width of a vector; 0 for the scalar passes
 * @param description the choice and its reason, for a log line
 */
public record Simd(int bits, String description) {
  private static final String MODULE = "jdk.incubator.vector";
  private static final String SWITCH = "choco.scalar";
  private static volatile boolean wanted = true;

  /** The choice, which is made once. */
  public static Simd chosen() {
    return Chosen.SIMD;
  }

  /** Says whether the work ahead repays the second that the JIT needs for the vector passes. */
  public static void want(boolean vectors) {
    wanted = vectors;
  }

  /** Whether the next pass runs on the Vector API. */
  public static boolean isInUse() {
    return wanted && chosen().enabled();
  }

  /** A class of its own, as even the choice takes time. */
  private static final class Chosen {
    static final Simd SIMD = choose();
  }

  public boolean enabled() {
    return bits > 0;
  }

  private static Simd choose() {
    if (Boolean.getBoolean(SWITCH)) {
      return scalar("-D" + SWITCH + "=true is set");
    }
    if (ModuleLayer.boot().findModule(MODULE).isEmpty()) {
      return scalar("the JVM was started without --add-modules=" + MODULE);
    }
    // Without C2 every vector is an object on the heap, and far slower than a plain loop.
    String mode = System.getProperty("java.vm.info", "");
    if (!System.getProperty("java.vm.name", "").contains("Server VM")
        || mode.contains("interpreted mode")
        || mode.contains("emulated-client")) {
      return scalar("this JVM runs without HotSpot's optimizing compiler");
    }
    if (ByteOrder.nativeOrder() != ByteOrder.LITTLE_ENDIAN) {
      return scalar("the processor is big-endian");
    }
    int bits = Math.min(Hardware.vectorBits(), LaneSums.LANES * Float.SIZE);
    if (bits < 128 || Integer.bitCount(bits) != 1) {
      return scalar("the processor's vectors have " + bits + " bits");
    }
    return new Simd(bits, "Vector API, " + bits + " bits");
  }

  private static Simd scalar(String reason) {
    return new Simd(0, "scalar, because " + reason);
  }

  /** A class of its own, so that it is loaded only once the module is known to be there. */
  private static final class Hardware {
    static int vectorBits() {
      return VectorShape.preferredShape().vectorBitSize();
    }
  }
}
