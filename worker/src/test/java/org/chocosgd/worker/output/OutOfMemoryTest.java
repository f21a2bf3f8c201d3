package org.chocosgd.worker.output;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.chocosgd.worker.run.WorkerOutcome;
import org.junit.jupiter.api.Test;

class OutOfMemoryTest {
  private static final long GIB = 1L << 30;

  @Test
  void theAdviceIsOneThatCanWorkOnThisMachine() {
    assertThat(OutOfMemory.describe("Java heap space", GIB, 64 * GIB, Map.of()))
        .contains("limit of 1024 MiB", " JAVA_TOOL_OPTIONS=-Xmx4096m ");
    assertThat(
            OutOfMemory.describe(
                "Java heap space", GIB, 64 * GIB, Map.of("_JAVA_OPTIONS", "-Xmx1g")))
        .contains(" _JAVA_OPTIONS=-Xmx4096m ");
    assertThat(OutOfMemory.describe("Java heap space", 9 * GIB, 10 * GIB, Map.of()))
        .contains("more memory")
        .doesNotContain("-Xmx");
    assertThat(
            OutOfMemory.describe("Requested array size exceeds VM limit", GIB, 64 * GIB, Map.of()))
        .doesNotContain("-Xmx");
    assertThat(OutOfMemory.describe("unable to create native thread", GIB, 64 * GIB, Map.of()))
        .contains("ulimit -u")
        .doesNotContain("-Xmx");
  }

  @Test
  void anotherThreadsErrorIsNoInternalOne() {
    assertThat(
            WorkerOutcome.of(new IllegalStateException(new OutOfMemoryError("Java heap space")))
                .reason())
        .startsWith("out of memory (Java heap space) at the heap's limit");
  }
}
