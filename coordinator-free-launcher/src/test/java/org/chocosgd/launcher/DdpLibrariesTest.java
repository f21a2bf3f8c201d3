package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class DdpLibrariesTest extends DdpSandbox {
  @TempDir static Path references;

  static List<String> libraries() {
    return List.of("trainer", "trl", "lightning", "accelerate", "gan");
  }

  @BeforeAll
  static void runThemUnderTorchrun() throws Exception {
    for (String module : List.of("transformers", "trl", "peft", "lightning", "accelerate")) {
      PyTorchSandbox.need(module);
    }
    ProcessBuilder builder =
        new ProcessBuilder(
            PyTorchSandbox.PYTHON,
            "src/test/resources/pytorch/ddp_references.py",
            references.toString());
    builder.command().addAll(libraries());
    builder.environment().putAll(Map.of("GLOO_SOCKET_IFNAME", "lo", "OMP_NUM_THREADS", "1"));
    try (Child torchrun = new Child(builder, references)) {
      torchrun.expectExit(0);
    }
  }

  /** Under both, the script is killed once and resumes from its own checkpoint. */
  @ParameterizedTest
  @MethodSource("libraries")
  void aLibrarysUsualScriptEndsAsUnderTorchrun(String library) throws Exception {
    Files.createFile(folder.resolve("ours/kill"));

    choco(
            "launch --workers 2 --algorithm allreduce --max-restarts 1 --out run --"
                + PYTHON
                + "ddp_libraries.py "
                + library
                + " ours")
        .expectExit(0);

    assertThat(folder.resolve("ours/kill")).doesNotExist();
    assertClose(json("ours/weights.json"), json(references + "/" + library + "/weights.json"));
  }
}
