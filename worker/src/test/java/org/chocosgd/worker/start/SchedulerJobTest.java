package org.chocosgd.worker.start;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SchedulerJobTest {
  private static final String STEP =
      "SLURM_JOB_ID=71 SLURM_STEP_ID=2 SLURM_PROCID=3 SLURM_STEP_NUM_TASKS=4 SLURM_STEP_NUM_NODES=2";

  private static Optional<SchedulerJob> job(String variables) {
    Map<String, String> environment =
        Stream.of(variables.split(" "))
            .map(pair -> pair.split("=", 2))
            .collect(Collectors.toMap(pair -> pair[0], pair -> pair[1]));
    return SchedulerJob.of(environment, 16, variable -> CoreBinding.NONE);
  }

  @ParameterizedTest
  @CsvSource({
    "16, 16, 4, 4",
    "16, 64, 4, 16",
    "16, 64, 2, 16",
    "16, 32, 4, 8",
    "16, 32, 3, 8",
    "1, 64, 8, 1"
  })
  void boundCoresAreDividedOnlyAmongThoseWhoShareThem(int own, int all, int here, int threads) {
    Map<String, String> environment =
        Map.of("PMI_RANK", "0", "PMI_SIZE", "8", "MPI_LOCALNRANKS", "" + here);
    assertThat(
            SchedulerJob.of(environment, own, variable -> new CoreBinding(own, all))
                .orElseThrow()
                .threads())
        .isEqualTo(threads);
  }

  @Test
  void aStepOfSlurmGivesRankSizeAndCores() {
    assertThat(job(STEP)).contains(new SchedulerJob("71.2", 3, 4, false, 1));
    assertThat(job(STEP + " SLURM_CPUS_PER_TASK=6 SLURM_RESTART_COUNT=1"))
        .contains(new SchedulerJob("71.2.1", 3, 4, false, 6));
  }

  @Test
  void aBatchScriptIsNoWorker() {
    assertThat(job("SLURM_JOB_ID=71 SLURM_PROCID=0 SLURM_NTASKS=4")).isEmpty();
  }

  @Test
  void mpirunInsideAnAllocationDecides() {
    assertThat(
            job(
                STEP
                    + " OMPI_COMM_WORLD_RANK=5 OMPI_COMM_WORLD_SIZE=8 OMPI_COMM_WORLD_LOCAL_SIZE=8"
                    + " PMIX_NAMESPACE=prterun/a@1"))
        .contains(new SchedulerJob("prterun_a_1", 5, 8, true, 2));
    assertThat(job(STEP + " PMI_RANK=1 PMI_SIZE=8 MPI_LOCALNRANKS=4"))
        .contains(new SchedulerJob("", 1, 8, false, 4));
  }

  @Test
  void aVariableThatIsNoNumberIsNamed() {
    assertThatThrownBy(() -> job("SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=x"))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("SLURM_PROCID is 'x'");
  }
}
