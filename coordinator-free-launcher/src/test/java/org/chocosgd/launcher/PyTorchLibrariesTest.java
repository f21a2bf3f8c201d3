package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Other libraries' training loops, given our optimizer. */
class PyTorchLibrariesTest extends PyTorchSandbox {
  @ParameterizedTest
  @CsvSource({"trainer,accelerate,powersgd", "lightning,lightning,allreduce", "peft,peft,choco"})
  void twoWorkersLearnOneModel(String loop, String module, String rule) throws Exception {
    need("transformers");
    need(module);
    choco("launch --workers 2 --out run --algorithm " + rule + script("libraries.py " + loop))
        .expectExit(0);

    assertThat(folder.resolve("hash-0")).hasSameTextualContentAs(folder.resolve("hash-1"));
    assertThat(json("run/summary.json").at("/logged/gain").asDouble())
        .isGreaterThan(loop.equals("peft") ? 0.02 : 1);
  }
}
