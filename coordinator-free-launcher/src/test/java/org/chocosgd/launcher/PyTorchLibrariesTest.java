package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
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

  @Test
  void lightningEndsWithTheModelThoughItsScalerSkipsStepsAndSlurmHasTasks() throws Exception {
    need("lightning");
    List<String> command =
        new ArrayList<>(List.of("env", "SLURM_NTASKS=2", "SLURM_JOB_NAME=job", "SLURM_PROCID=1"));
    command.addAll(
        chocoCommand(
            "launch --workers 2 --out run --algorithm allreduce"
                + forkedScript("lightning_scaled.py")));
    start(command).expectExit(0);

    assertThat(json("run/summary.json").get("steps").asInt()).isEqualTo(37);
    assertThat(folder.resolve("run/model.zip")).exists();
    assertThat(numbers("weights-0.json"))
        .containsExactly(numbers("weights-1.json"))
        .containsExactly(new double[] {1, 1, 1}, within(0.01));
  }

  @Test
  void sigtermToEveryProcessOfLightningAndItsLoaderLeavesACheckpoint() throws Exception {
    need("lightning");
    Files.createFile(folder.resolve("endless"));
    Child run =
        choco(
            "launch --workers 1 --out run --checkpoint-every 900000"
                + script("lightning_scaled.py"));
    run.await(() -> Files.exists(folder.resolve("training-0")));

    List<ProcessHandle> job = ProcessHandle.of(run.pid()).orElseThrow().descendants().toList();
    job.forEach(ProcessHandle::destroy);

    run.expectExit(1);
    assertThat(folder.resolve("run/worker-0/log.txt"))
        .content()
        .contains("stopped with a checkpoint");
    assertThat(folder.resolve("run/worker-0/checkpoints")).isDirectoryContaining("glob:**.ckpt");
    Child.awaitEnd(job);
  }
}
