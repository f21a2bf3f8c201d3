package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a script asks of chocosgd beyond one optimizer's steps, and the scripts that it refuses. */
class PyTorchCallsTest extends PyTorchSandbox {
  private static final String TWO = "launch --workers 2 --out run --algorithm ";

  @Test
  void unusualOptimizersTakeTheStepsOfOneProcessWithAllRows() throws Exception {
    choco(TWO + "allreduce" + forkedScript("unusual.py")).expectExit(0);

    expectTheTwinsWeights(2);
    assertThat(folder.resolve("run/worker-1/log.txt")).content().contains("take the leader's");
  }

  @Test
  void soDoTwoWorkersWithTwoProcessesEach() throws Exception {
    choco(TWO + "allreduce" + script("-m torch.distributed.run --nproc-per-node 2 unusual.py"))
        .expectExit(0);

    expectTheTwinsWeights(4);
  }

  private void expectTheTwinsWeights(int shards) throws IOException {
    assertThat(json("run/summary.json").get("steps").asInt()).isEqualTo(20);
    assertThat(json("end-0.json").at("/keys/0").asText()).isEqualTo("plain.weight");
    for (int shard = 0; shard < shards; shard++) {
      JsonNode end = json("end-" + shard + ".json");
      assertThat(end.get("error").asDouble()).isLessThan(1e-5);
      assertThat(end.get("saw_own").asBoolean()).isTrue();
      assertThat(end.get("completed").asInt()).isEqualTo(20);
      assertThat(end.get("leads").asBoolean()).isEqualTo(shard == 0);
      assertThat(end.get("means").valueStream().mapToDouble(JsonNode::asDouble).toArray())
          .containsExactly(
              new double[] {(shards - 1) / 2.0, 2 * (shards - 1) / 3.0, 2}, within(1e-6));
      assertThat(end.get("mean_afterwards").asDouble()).isEqualTo(5.0 * (shards - 1));
    }
  }

  @Test
  void whenTheLeaderIsLostBetweenTwoTurnsTheNextLeadsOneModel() throws Exception {
    Files.createFile(folder.resolve("crash-0"));
    choco("launch --workers 3 --out run --checkpoint-every 10" + forkedScript("turns.py"))
        .expectExit(0);

    JsonNode seen = json("seen-1.json");
    assertThat(seen.at("/14/mean_rank").asDouble()).isEqualTo(1);
    assertThat(seen.at("/14/leads").asBoolean()).isFalse();
    assertThat(seen.at("/14/thawed_by").asDouble()).isGreaterThan(0.01);
    assertThat(seen.at("/28/mean_rank").asDouble()).isEqualTo(1.5);
    assertThat(seen.at("/28/leads").asBoolean()).isTrue();
    assertThat(json("seen-2.json").at("/28/leads").asBoolean()).isFalse();
    assertThat(seen.at("/28/weights")).hasSize(45).isEqualTo(json("seen-2.json").at("/28/weights"));
    assertThat(seen.get("end")).hasSize(45).isEqualTo(json("seen-2.json").get("end"));
    assertThat(json("run/summary.json").get("steps").asInt()).isEqualTo(29);
  }

  @Test
  void theGpusOfTheWeightsAndOfTheProcessAreUsed() throws Exception {
    assertThat(alone("gpu_choice.py").out()).contains("generators cuda:1 cuda:1 accelerate 1");
  }

  @Test
  void fourBitsLoseNoFlagOfUse() throws Exception {
    choco(TWO + "powersgd --compressor lowrank:1:4" + forkedScript("unusual.py")).expectExit(0);

    assertThat(json("end-1.json").get("table_steps").asInt()).isEqualTo(13);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "allreduce",
        "powersgd --gossip-every 5",
        "powersgd --gossip-every 6 --fragments 2",
        "choco"
      })
  void oneScriptThatLeavesItsLoopEndsTheRunWithTheAverage(String rule) throws Exception {
    choco(TWO + rule + forkedScript("stopping.py")).expectExit(0);

    assertThat(json("run/summary.json").get("status").asText()).isEqualTo("ok");
    assertThat(folder.resolve("run/model.zip")).exists();
    assertThat(json("steps-1.json").asInt()).isEqualTo(52);
    assertThat(json("steps-0.json").asInt()).isBetween(52, 60);
    assertThat(numbers("weights-0.json"))
        .containsExactly(numbers("weights-1.json"))
        .containsExactly(new double[] {1, 1, 1, 1, 1}, within(0.05));
    if (rule.equals("allreduce")) {
      assertThat(json("early-0.json")).isEqualTo(json("early-1.json"));
    }
  }

  @Test
  void aDryRunTimesTheScriptAndSaysWhatAutoWouldChoose() throws Exception {
    Child plan =
        choco("launch --workers 3 --dry-run --link 10kbit" + forkedScript("stopping.py"))
            .expectExit(0);

    assertThat(plan.output())
        .contains("6 parameters", "2,000 steps", "--round-schedule", "--fragments");
    assertThat(folder.resolve("runs")).doesNotExist();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", " --gossip-every 2 --fragments 2"})
  void underMasksNoRoundIsHeldWithoutTheScriptThatLeft(String rounds) throws Exception {
    choco(
            "launch --workers 3 --out run --algorithm allreduce --masked"
                + rounds
                + forkedScript("stopping.py"))
        .expectExit(0);

    assertThat(json("run/summary.json").get("consensus_distance").asDouble()).isZero();
    assertThat(json("steps-0.json").asInt()).isBetween(52, rounds.isEmpty() ? 52 : 54);
    assertThat(numbers("weights-0.json"))
        .containsExactly(numbers("weights-2.json"))
        .containsExactly(new double[] {1, 1, 1, 1, 1}, within(0.05));
  }

  @Test
  void gossipJoinsWeightsOfBfloat16ByMovesThatTheyCannotHold() throws Exception {
    choco(TWO + "choco --compressor none --gamma 0.04" + forkedScript("narrow.py")).expectExit(0);

    for (int rank = 0; rank < 2; rank++) {
      assertThat(numbers("weights-" + rank + ".json")).containsOnly(1.25);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "same-batches,Give each its own shard",
    "unwrapped,critic.weight is stepped by",
    "sharded,maker.weight is a DTensor"
  })
  void aScriptThatWouldTrainWronglyIsStoppedInItsFirstSteps(String mistake, String message)
      throws Exception {
    Child run =
        choco(TWO + "allreduce" + forkedScript("mistaken.py " + mistake))
            .expectExit(mistake.equals("sharded") ? 1 : 2);

    assertThat(run.err()).contains(message);
    assertThat(Files.readAllLines(folder.resolve("run/worker-0/log.txt")))
        .filteredOn(line -> line.endsWith("took a step"))
        .hasSizeLessThan(3);
    assertThat(folder.resolve("run/model.zip")).doesNotExist();
  }
}
