package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/** A script's run folder in format version 1, cut off after step 8 of 12. */
class PyTorchStoredRunTest extends PyTorchSandbox {
  @Test
  void resumesToWhereTheUnbrokenRunEnded() throws Exception {
    need("numpy");
    Files.writeString(
        folder.resolve("run.sh"), script("golden.py adamw false").replace(" -- ", "exec "));
    copy(Path.of("src/test/resources/run-v1-script"), "run");

    assertThat(choco("launch --resume --out run").expectExit(0).out())
        .contains("resuming after step 8");
    assertThat(numbers("weights-0.json"))
        .containsExactly(numbers("run/unbroken.json"), within(1e-3));
  }
}
