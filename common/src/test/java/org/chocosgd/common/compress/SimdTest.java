package org.chocosgd.common.compress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.chocosgd.common.vector.Simd;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * JVMs with other vector widths, or with none, give bit-for-bit the same results, interpreted or
 * compiled.
 */
class SimdTest {
  private static final String MODULE = "--add-modules=jdk.incubator.vector";

  @TempDir static Path folder;
  private static String scalarHash;

  @BeforeAll
  static void aJvmWithoutTheModuleFallsBack() throws Exception {
    List<String> lines = probe(false);
    assertThat(lines.get(0)).startsWith("scalar").contains(MODULE);
    scalarHash = lines.get(1);
  }

  @ParameterizedTest
  @CsvSource({
    "-XX:TieredStopAtLevel=1, optimizing compiler",
    "-Dchoco.scalar=true, -Dchoco.scalar=true"
  })
  void saysWhyItIsScalar(String flag, String reason) throws Exception {
    List<String> lines = probe(false, MODULE, flag);
    assertThat(lines.get(0)).startsWith("scalar").contains(reason);
    assertThat(lines.get(1)).isEqualTo(scalarHash);
  }

  @Test
  void theWidestVectors() throws Exception {
    assertVectorsMatch(Simd.chosen().bits(), "-XX:+UseSerialGC");
  }

  @Test
  void cappedToAvx2() throws Exception {
    assumeTrue(List.of("amd64", "x86_64").contains(System.getProperty("os.arch")));
    assumeTrue(Simd.chosen().bits() > 256, "the widest vectors are no wider");
    assertVectorsMatch(256, "-XX:UseAVX=2");
  }

  @Test
  void cappedToTheWidthOfNeon() throws Exception {
    assumeTrue(Simd.chosen().bits() > 128, "the widest vectors are no wider");
    assertVectorsMatch(128, "-XX:MaxVectorSize=16");
  }

  private static void assertVectorsMatch(int bits, String flag) throws Exception {
    assertThat(probe(true, MODULE, flag))
        .containsExactly("Vector API, " + bits + " bits", scalarHash, scalarHash);
  }

  private static List<String> probe(boolean compiled, String... flags)
      throws IOException, InterruptedException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of(flags));
    command.addAll(
        List.of("-cp", System.getProperty("java.class.path"), PassProbe.class.getName()));
    if (compiled) {
      command.add("compiled");
    }
    Path out = folder.resolve("out");
    Path errors = folder.resolve("errors");
    Process process =
        new ProcessBuilder(command)
            .redirectOutput(out.toFile())
            .redirectError(errors.toFile())
            .start();
    try {
      assertThat(process.waitFor()).as(Files.readString(errors)).isZero();
    } finally {
      process.destroyForcibly();
    }
    return Files.readAllLines(out);
  }
}
