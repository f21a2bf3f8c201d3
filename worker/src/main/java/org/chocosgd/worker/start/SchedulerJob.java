package org.chocosgd.worker.start;

import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;

/**
 * What {@code mpirun} or {@code srun} tells a process that it started.
 *
 * @param id the same for the processes of one start, and for no others; empty if unknown
 * @param oneMachine whether all of them are known to run here
 * @param threads this process's share of the cores
 */
public record SchedulerJob(String id, int rank, int size, boolean oneMachine, int threads) {
  public static Optional<SchedulerJob> of(Map<String, String> environment, int cores) {
    return of(environment, cores, CoreBinding::read);
  }

  /** MPI comes first: inside an allocation, its processes inherit the variables of its daemons. */
  static Optional<SchedulerJob> of(
      Map<String, String> environment, int cores, Function<String, CoreBinding> binding) {
    Variables given = new Variables(environment);
    if (environment.containsKey("OMPI_COMM_WORLD_RANK")) {
      // Open MPI's job number has 16 bits of chance in it. Its transport key is random.
      String key = environment.get("OMPI_MCA_orte_precondition_transports");
      String id = given.joined("PMIX_NAMESPACE") + (key == null ? "" : "-" + hex(key));
      return Optional.of(
          mpi(given, id, "OMPI_COMM_WORLD_", "OMPI_COMM_WORLD_LOCAL_SIZE", cores, binding));
    }
    if (environment.containsKey("PMI_RANK") && environment.containsKey("MPI_LOCALNRANKS")) {
      return Optional.of(mpi(given, "", "PMI_", "MPI_LOCALNRANKS", cores, binding));
    }
    // A batch script has a SLURM_PROCID too, but it is no step.
    if (environment.containsKey("SLURM_STEP_NUM_TASKS")) {
      return Optional.of(
          new SchedulerJob(
              given.joined("SLURM_JOB_ID", "SLURM_STEP_ID", "SLURM_RESTART_COUNT"),
              given.number("SLURM_PROCID"),
              given.number("SLURM_STEP_NUM_TASKS"),
              "1".equals(environment.get("SLURM_STEP_NUM_NODES")),
              environment.containsKey("SLURM_CPUS_PER_TASK")
                  ? Math.max(1, Math.min(cores, given.number("SLURM_CPUS_PER_TASK")))
                  : 1));
    }
    return Optional.empty();
  }

  private static SchedulerJob mpi(
      Variables given,
      String id,
      String prefix,
      String local,
      int cores,
      Function<String, CoreBinding> binding) {
    int size = given.number(prefix + "SIZE");
    int here = Math.max(1, given.number(local));
    return new SchedulerJob(
        id,
        given.number(prefix + "RANK"),
        size,
        here == size,
        Math.max(1, cores / binding.apply(local).sharers(here)));
  }

  private static String hex(String text) {
    return Integer.toHexString(text.hashCode());
  }

  private record Variables(Map<String, String> environment) {
    int number(String name) {
      String value = environment.getOrDefault(name, "");
      if (!value.matches("\\d{1,9}")) {
        throw new BadInputException(
            "the scheduler's %s is '%s', not a number; give --rank and --workers yourself"
                .formatted(name, value));
      }
      return Integer.parseInt(value);
    }

    /** Fit to be part of a file's name. */
    String joined(String... names) {
      return Stream.of(names)
          .map(environment::get)
          .filter(Objects::nonNull)
          .collect(Collectors.joining("."))
          .replaceAll("[^\\w.-]", "_");
    }
  }
}
