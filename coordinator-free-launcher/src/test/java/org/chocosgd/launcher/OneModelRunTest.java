package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.util.ArrayList;
import java.util.List;
import org.chocosgd.launcher.run.LocalWorkers;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The rules that keep one model, with real processes. */
class OneModelRunTest extends Sandbox {
  @Test
  void scalarAndVectorKernelsOnAStarGiveTheModelOfTheCompleteGraph() throws Exception {
    String flags =
        " --algorithm powersgd --steps 6 --optimizer adamw --lr-schedule cosine --eval-every off";
    choco("launch --workers 3 --out complete" + flags).expectExit(0);
    List<Child> workers = new ArrayList<>();
    for (int rank = 0; rank < 3; rank++) {
      List<String> command = new ArrayList<>(LocalWorkers.javaCommand());
      command.addAll(List.of("-Dchoco.scalar=" + (rank == 1), Main.class.getName()));
      String words =
          "worker --workers 3 --rendezvous meet --bind 127.0.0.1 --topology star --out star --rank "
              + rank
              + flags;
      command.addAll(List.of(words.split(" ")));
      workers.add(start(command));
    }

    for (Child worker : workers) {
      worker.expectExit(0);
    }
    assertThat(folder.resolve("star/worker-1/log.txt")).content().contains("kernels: scalar");
    JsonNode spoke = json("star/worker-1/summary.json");
    assertThat(spoke.get("model_sha256"))
        .isEqualTo(json("complete/summary.json").get("model_sha256"));
    assertThat(spoke.get("bytes_sent_to").fieldNames()).toIterable().containsExactly("0");
  }

  @ParameterizedTest
  @ValueSource(strings = {"powersgd", "allreduce --gossip-every 3 --outer-momentum 0.5"})
  void aKilledWorkerReturnsToTheOneModel(String rule) throws Exception {
    Child launcher =
        choco("launch --workers 3 --max-restarts 1 --out run --algorithm " + rule + LASTING);
    launcher.await(() -> launcher.out().contains("\nepoch "));
    Child.signal("KILL", pidOf(1));

    assertThat(launcher.expectExit(0).out()).contains("Restarting worker 1");
    assertThat(json("run/summary.json").get("consensus_distance").asDouble()).isZero();
  }

  @Test
  void differingClassesUnderGossipAreToldBeforeTheFirstStepAndInTheDryRun() throws Exception {
    String flags =
        "launch --workers 2 --algorithm choco --partition by-label --steps 1 --model linear";

    String out = choco(flags + " --out run").expectExit(0).out();
    JsonNode plan =
        new ObjectMapper()
            .readTree(choco(flags + " --dry-run --json --link 1Mbit").expectExit(0).out());

    assertThat(out.substring(0, out.indexOf("Trained "))).contains("--algorithm powersgd");
    assertThat(plan.get("class_skew")).isEqualTo(json("run/summary.json").get("class_skew"));
    assertThat(plan.at("/links/0/recommended/flags").asText())
        .isEqualTo("--algorithm powersgd --compressor lowrank:4:8");
  }

  @Test
  void eachWorkerTrainsOnItsOwnNumberOfRows() throws Exception {
    String flags =
        "worker --workers 2 --rendezvous meet --bind 127.0.0.1 --algorithm powersgd --steps 30 --out run"
            + TINY;
    Child first = choco(flags + "--rank 0 --own-batch-size 3");
    choco(flags + "--rank 1 --own-batch-size auto").expectExit(0);
    first.expectExit(0);

    assertThat(json("run/worker-0/summary.json").get("rows_trained").asInt()).isEqualTo(90);
    assertThat(json("run/worker-1/summary.json").get("model_sha256"))
        .isEqualTo(json("run/worker-0/summary.json").get("model_sha256"));
  }
}
