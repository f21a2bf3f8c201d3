package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import org.chocosgd.launcher.run.LocalWorkers;
import org.chocosgd.worker.keys.RunKeys;
import org.chocosgd.worker.start.SchedulerJob;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Workers that Open MPI starts on two machines. */
class MpirunTest extends Sandbox {
  @Test
  void workersTakeTheirRanksFromMpirunAndMeetInASharedFolder() throws Exception {
    RunKeys.generate(folder.resolve("keys"), 2);
    Files.writeString(
        Files.createDirectory(folder.resolve("peers")).resolve("worker-0"), "10.78.0.1:22\n");
    try (TestHosts hosts = new TestHosts(scratch.resolve("hosts"), 2, "mpirun")) {
      List<String> command = new ArrayList<>(List.of("mpirun", "--allow-run-as-root"));
      command.addAll(List.of("--mca", "plm_rsh_args", "-F " + hosts.file("ssh_config")));
      command.addAll(words("--mca oob_tcp_if_include 10.78.0.0/24 --bind-to none"));
      command.addAll(words("--host node0,node1 -x CLASSPATH"));
      command.addAll(LocalWorkers.javaCommand());
      command.add(Main.class.getName());
      command.addAll(words("worker --rendezvous peers --tls keys --steps 5 --out run" + TINY));

      try (Child mpirun = new Child(hosts.onHead(folder, command), scratch)) {
        assertThat(mpirun.expectExit(0).out()).contains("worker 0 of 2", "worker 1 of 2");
      }
    }

    assertThat(json("run/worker-1/summary.json").get("status").asText()).isEqualTo("ok");
    assertThat(folder.resolve("run/worker-0/model.zip"))
        .hasSameBinaryContentAs(folder.resolve("run/worker-1/model.zip"));
  }

  /**
   * Each JVM is told that its binding leaves it four cores, which a small machine could not give.
   */
  @ParameterizedTest
  @CsvSource({"core, 4", "none, 2"})
  void aWorkerUsesTheCoresThatItWasGiven(String binding, int threads) throws Exception {
    assumeTrue(
        new ProcessBuilder(
                    "sh",
                    "-c",
                    "command -v mpirun && [ $(lscpu -p=core | sort -u | grep -c '^[0-9]') -ge 2 ]")
                .start()
                .waitFor()
            == 0);
    List<String> command =
        new ArrayList<>(
            words(
                "mpirun --allow-run-as-root --mca oob_tcp_if_include lo -n 2 --bind-to "
                    + binding));
    command.addAll(
        List.of(
            "sh",
            "-c",
            "\"$@\"; exit",
            "sh",
            LocalWorkers.javaCommand().get(0),
            "-XX:ActiveProcessorCount=4",
            Threads.class.getName()));
    assertThat(start(command).expectExit(0).out().lines())
        .containsExactly("" + threads, "" + threads);
  }

  static final class Threads {
    public static void main(String[] arguments) {
      System.out.println(
          SchedulerJob.of(System.getenv(), Runtime.getRuntime().availableProcessors())
              .orElseThrow()
              .threads());
    }
  }

  private static List<String> words(String line) {
    return List.of(line.trim().split(" +"));
  }
}
