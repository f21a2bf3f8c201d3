package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.Status;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** examples/train.sbatch, with a stand-in for srun that prints its flags and loses a node. */
class SbatchTest extends Sandbox {
  private static final Path SCRIPT = Path.of("../examples/train.sbatch").toAbsolutePath();

  @ParameterizedTest
  @CsvSource({"DEGRADED, 0", "FAILED, 137"})
  void theJobNeedsNoNumberOfTasksAndEndsAsItsSurvivorsDo(Status survivor, int exitCode)
      throws Exception {
    JsonFiles.write(folder.resolve("summary.json"), Map.of("status", survivor));
    Path srun =
        Files.writeString(
            folder.resolve("srun"),
            "#!/bin/sh\necho \"$@\"; mkdir run/worker-1; mv summary.json run/worker-1; exit 137\n");
    assertThat(srun.toFile().setExecutable(true)).isTrue();
    Child job =
        start(
            List.of(
                "env",
                "-i",
                "PATH=" + folder + ":" + System.getenv("PATH"),
                "CHOCO=echo",
                "RUN=run",
                "SLURM_JOB_ID=7",
                "SLURM_JOB_NUM_NODES=3",
                "SLURM_NTASKS_PER_NODE=2",
                "bash",
                SCRIPT.toString()));
    assertThat(job.expectExit(exitCode).out())
        .contains("keygen --workers 6", "--ntasks=6", "--no-kill --kill-on-bad-exit=0 --wait=0");
    assertThat(SCRIPT).content().contains("\n#SBATCH --no-kill\n");
  }
}
