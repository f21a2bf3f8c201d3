package org.chocosgd.worker.output;

import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;

/** What to tell a user whose JVM ran out of memory. */
public final class OutOfMemory {
  /** Where several set the heap, the first of these wins. */
  private static final List<String> VARIABLES =
      List.of("_JAVA_OPTIONS", "JDK_JAVA_OPTIONS", "JAVA_TOOL_OPTIONS");

  private static final long MEBIBYTE = 1 << 20;

  private OutOfMemory() {}

  /** Another thread's error, or a library's, arrives as a cause. */
  public static Optional<Throwable> behind(Throwable fault) {
    return Stream.iterate(fault, Objects::nonNull, Throwable::getCause)
        .limit(20)
        .filter(OutOfMemoryError.class::isInstance)
        .findFirst();
  }

  /**
   * Refuses what is sure not to fit into the heap.
   *
   * @param what needs those bytes
   */
  public static void require(double bytes, String what) {
    long heap = Runtime.getRuntime().maxMemory();
    if (bytes > (double) heap) {
      throw new BadInputException(
          wayOut(
              "%s need %s, which would run out".formatted(what, Units.bytes(bytes)),
              heap,
              (long) (1.25 * bytes),
              machine(),
              System.getenv()));
    }
  }

  /** One line, with the limit and how to raise it. */
  public static String describe(Throwable error) {
    return describe(
        String.valueOf(error.getMessage()),
        Runtime.getRuntime().maxMemory(),
        machine(),
        System.getenv());
  }

  private static long machine() {
    return ManagementFactory.getPlatformMXBean(com.sun.management.OperatingSystemMXBean.class)
        .getTotalMemorySize();
  }

  static String describe(String cause, long heap, long machine, Map<String, String> environment) {
    String start = "out of memory (" + cause.lines().findFirst().orElse("") + ")";
    if (cause.contains("native thread")) {
      return start + "; raise `ulimit -u`, or run fewer workers or --threads on this machine";
    }
    if (cause.matches("Re(quested|quired) (array|length).*")) {
      return start
          + ": no heap holds an array of over 2.1 billion numbers; use a smaller model or fewer rows on each worker";
    }
    return wayOut(start, heap, 4 * heap, machine, environment);
  }

  private static String wayOut(
      String start, long heap, long wanted, long machine, Map<String, String> environment) {
    String limit = "%s at the heap's limit of %d MiB".formatted(start, heap / MEBIBYTE);
    long larger = Math.min(Math.max(wanted, 2048 * MEBIBYTE), machine / 10 * 9);
    if (larger < heap + heap / 10) {
      return limit + ", which is all that this machine has to give; use one with more memory";
    }
    String variable =
        VARIABLES.stream()
            .filter(
                name -> environment.getOrDefault(name, "").matches("(?s).*(-Xmx|MaxHeapSize).*"))
            .findFirst()
            .orElse("JAVA_TOOL_OPTIONS");
    return "%s; raise it by setting %s=-Xmx%dm on the machine that ran out"
        .formatted(limit, variable, larger / MEBIBYTE);
  }
}
