package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Scripts' run folders, one for each version of the state that a script stores, cut off after step
 * 8.
 */
class PyTorchStoredRunTest extends PyTorchSandbox {
  @ParameterizedTest
  @CsvSource({"run-v1-script,golden.py adamw false", "run-v2-script,adversaries.py run"})
  void resumesToWhereTheUnbrokenRunEnded(String stored, String script) throws Exception {
    need("numpy");
    Files.writeString(folder.resolve("run.sh"), forkedScript(script).replace(" -- ", "exec "));
    copy(Path.of("src/test/resources", stored), "run");

    assertThat(choco("launch --resume --out run").expectExit(0).out())
        .contains("resuming after step 8");
    assertThat(numbers("weights-0.json"))
        .containsExactly(numbers("run/unbroken.json"), within(1e-3));
  }
}
