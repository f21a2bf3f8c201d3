package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DdpLibrariesTest extends DdpSandbox {
  /** Under both, the script is killed once and resumes from its own checkpoint. */
  @ParameterizedTest
  @ValueSource(strings = {"trainer", "trl", "lightning", "accelerate", "gan"})
  void aLibrarysUsualScriptEndsAsUnderTorchrun(String library) throws Exception {
    for (String module : List.of("transformers", "trl", "peft", "lightning", "accelerate")) {
      PyTorchSandbox.need(module);
    }
    String script = "ddp_libraries.py " + library;
    Files.createFile(folder.resolve("ours/kill"));
    Files.createFile(folder.resolve("theirs/kill"));

    choco(
            "launch --workers 2 --algorithm allreduce --max-restarts 1 --out run --"
                + PYTHON
                + script
                + " ours")
        .expectExit(0);
    alone(torchrun(2) + script + " theirs").expectExit(1);
    alone(torchrun(2) + script + " theirs").expectExit(0);

    assertThat(folder.resolve("ours/kill")).doesNotExist();
    assertClose(json("ours/weights.json"), json("theirs/weights.json"));
  }
}
