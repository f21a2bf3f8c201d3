package org.chocosgd.worker.model.catalog;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.bytedeco.javacpp.Loader;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.model.Engine;
import org.chocosgd.worker.model.ModelFixtures;
import org.chocosgd.worker.model.Network;
import org.chocosgd.worker.model.Score;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The engines in processes of their own, on machines that are set up as clusters often are. */
@EnabledOnOs(OS.LINUX)
class EnvironmentTest {
  @TempDir Path folder;

  private final List<Process> started = new ArrayList<>();

  @AfterEach
  void end() {
    started.forEach(Process::destroyForcibly);
  }

  @ParameterizedTest
  @CsvSource({
    "OMP_THREAD_LIMIT, 2, 2 threads",
    "OMP_MAX_ACTIVE_LEVELS, 0, 1 thread",
    "OMP_DYNAMIC, true, 3 threads"
  })
  void trainsWhateverOpenMpIsTold(String name, String value, String threads) throws Exception {
    ProcessBuilder builder = step(List.of(), "auto");
    builder.environment().put(name, value);
    // With this, a dynamic team has one thread on any machine.
    builder.command().addAll(0, List.of("taskset", "-c", firstCore()));
    builder.environment().put("OMP_WAIT_POLICY", "PASSIVE");

    assertThat(output(start(builder))).contains(" on " + threads + ",", "trained");
  }

  @Test
  void severalWorkersFillACacheThatCannotBeLocked() throws Exception {
    // JavaCPP's attempts to lock fail on this just as they do where the file system has no locks.
    Files.createDirectory(folder.resolve(".lock"));
    List<String> cache = List.of("-Dorg.bytedeco.javacpp.cachedir=" + folder);
    for (String engine : List.of("onednn", "dl4j", "onednn")) {
      start(step(cache, engine));
    }

    for (Process process : started) {
      assertThat(output(process)).contains("trained");
    }
    try (Stream<Path> files = Files.walk(folder)) {
      assertThat(files).noneMatch(file -> file.toString().contains(".unpacking"));
    }
  }

  /** Another process may have loaded the library, and would crash if it were written again. */
  @Test
  @EnabledOnOs(architectures = "amd64")
  void oneDnnTakesTheOpenMpOfNd4jSoThatNoProcessReplacesIt() throws Exception {
    assertThat(output(start(step(List.of("-Dorg.bytedeco.javacpp.cachedir=" + folder), "onednn"))))
        .contains("trained");
    try (Stream<Path> files = Files.walk(folder)) {
      assertThat(files.filter(file -> file.endsWith("libgomp.so.1") && !Files.isSymbolicLink(file)))
          .singleElement()
          .asString()
          .contains("nd4j-native");
    }
  }

  /** A library names each version of glibc and of libstdc++ that it needs. */
  @Test
  void theLibrariesNeedNoMoreThanRhel8Has() throws IOException {
    Models.unpackNatives();
    Pattern newer = Pattern.compile("GLIBC_2\\.(29|[3-9]\\d)|GLIBCXX_3\\.4\\.(2[6-9]|[3-9]\\d)");
    List<Path> libraries = new ArrayList<>();
    for (String jar : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      Path unpacked = Loader.getCacheDir().toPath().resolve(new File(jar).getName());
      if (jar.endsWith(".jar") && Files.isDirectory(unpacked)) {
        try (Stream<Path> files = Files.walk(unpacked)) {
          files
              .filter(file -> Files.isRegularFile(file, LinkOption.NOFOLLOW_LINKS))
              .forEach(libraries::add);
        }
      }
    }

    assertThat(libraries).anyMatch(file -> file.endsWith("libjnidnnl.so"));
    for (Path library : libraries) {
      try (InputStream in = Files.newInputStream(library)) {
        // The table of names lies near the start, before the code.
        String head = new String(in.readNBytes(32 << 20), StandardCharsets.ISO_8859_1);
        for (int at = head.indexOf("GLIBC"); at >= 0; at = head.indexOf("GLIBC", at + 1)) {
          assertThat(head.substring(at, head.indexOf(0, at))).as("%s", library).doesNotMatch(newer);
        }
      }
    }
  }

  private static String firstCore() throws IOException {
    return Files.readString(Path.of("/proc/self/status"))
        .replaceFirst("(?s).*Cpus_allowed_list:\\s*(\\d+).*", "$1");
  }

  private static ProcessBuilder step(List<String> options, String engine) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(options);
    command.addAll(
        List.of(
            "-XX:TieredStopAtLevel=1",
            "-cp",
            System.getProperty("java.class.path"),
            OneStep.class.getName(),
            engine));
    return new ProcessBuilder(command).redirectErrorStream(true);
  }

  private Process start(ProcessBuilder builder) throws IOException {
    Process process = builder.start();
    started.add(process);
    return process;
  }

  private static String output(Process process) throws Exception {
    assertThat(process.waitFor(2, TimeUnit.MINUTES)).as("the step ends").isTrue();
    return new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
  }

  static final class OneStep {
    public static void main(String[] arguments) {
      Schema schema = ModelFixtures.schema(ModelFixtures.smallInput("resnet8"), 3);
      Network network = Models.create("resnet8", schema, 0);
      List<String> notices = new ArrayList<>();
      try (Engine engine = Engines.create(arguments[0], network, 6, 3, notices::add)) {
        float[] gradient = new float[network.layout().size()];
        Score score =
            engine.gradient(
                network.initialWeights(), ModelFixtures.batch(schema, 6, 0), 1, gradient);
        System.out.println(notices + (Double.isFinite(score.loss()) ? " trained" : " diverged"));
      }
    }
  }
}
