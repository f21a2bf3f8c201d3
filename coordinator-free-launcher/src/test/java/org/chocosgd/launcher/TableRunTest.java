package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.DoubleFunction;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.chocosgd.worker.model.catalog.Models;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** From sites' tables to figures that a team can defend, with real processes. */
class TableRunTest extends Sandbox {
  private final Random random = new Random(1);

  private void write(String name, int rows, DoubleFunction<Object> label) throws IOException {
    StringBuilder text = new StringBuilder("x,noise,y\n");
    for (int row = 0; row < rows; row++) {
      double x = random.nextGaussian();
      text.append(
          String.format(Locale.ROOT, "%.4f,%.4f,%s%n", x, random.nextGaussian(), label.apply(x)));
    }
    Files.writeString(folder.resolve(name), text);
  }

  private JsonNode evaluate(String flags) throws Exception {
    return new ObjectMapper()
        .readTree(choco("evaluate --json --model run " + flags).expectExit(0).out());
  }

  @Test
  void aPriceIsLearntAndAnsweredInItsOwnUnitsAndEachTestRowCountsOnce() throws Exception {
    DoubleFunction<Object> price = x -> Math.round(2e5 + 5e4 * x + 1e4 * random.nextGaussian());
    write("site-0.csv", 300, price);
    write("site-1.csv", 12, price);
    write("held.csv", 200, price);

    choco(
            "launch --workers 2 --data site-{rank}.csv --test-data held.csv --compare-alone --out run")
        .expectExit(0);

    JsonNode summary = json("run/summary.json");
    assertThat(summary.at("/overall/test_rows").asInt()).isEqualTo(200);
    assertThat(summary.at("/overall/r2").asDouble())
        .isGreaterThan(0.93)
        .isGreaterThan(summary.at("/sites/1/alone/r2").asDouble());
    assertThat(summary.get("best_step").asLong()).isBetween(10L, summary.get("steps").asLong());
    assertThat(summary.get("warnings")).isEmpty();
    JsonNode evaluated = evaluate("--data held.csv");
    assertThat(evaluated.get("rmse").asDouble())
        .isBetween(8e3, 14e3)
        .isCloseTo(summary.at("/overall/rmse").asDouble(), within(1.0));
    assertThat(summary.get("averaged_test_loss").asDouble())
        .isCloseTo(evaluated.get("loss").asDouble(), withinPercentage(0.01));
  }

  @Test
  void aWorkerThatIsKilledDuringTheTestsHasSavedTheModelAndIsNamed() throws Exception {
    for (int rank = 0; rank < 3; rank++) {
      // The last site trains by itself for far longer than the others.
      write("site-" + rank + ".csv", rank < 2 ? 40 : 4000, x -> x > 0 ? "a" : "b");
    }
    Child run =
        choco(
            "launch --workers 3 --data site-{rank}.csv --epochs 10 --batch-size 8 --compare-alone --out run");
    Path log = folder.resolve("run/worker-2/log.txt");
    run.await(() -> Files.exists(log) && Files.readString(log).contains("each site now trains"));
    Child.signal("KILL", pidOf(2));
    run.expectExit(0);

    assertThat(Models.load(folder.resolve("run/worker-2/model.zip")).weights().parameters())
        .isEqualTo(Models.load(folder.resolve("run/model.zip")).weights().parameters());
    for (String file : List.of("run/summary.json", "run/worker-0/summary.json")) {
      assertThat(json(file).get("status").asText()).isEqualTo("degraded");
      assertThat(json(file).get("lost_workers").toString()).isEqualTo("[2]");
    }
  }

  @Test
  void aMissedRareClassIsWarnedOfAndFoundWithWeightsOrAThreshold() throws Exception {
    DoubleFunction<Object> rare = x -> x + random.nextGaussian() > 2.4 ? "ill" : "well";
    write("site-0.csv", 3000, rare);
    write("site-1.csv", 600, rare);
    write("test-0.csv", 2000, rare);
    write("test-1.csv", 300, rare);
    String flags =
        "launch --workers 2 --model linear --data site-{rank}.csv --test-data test-{rank}.csv --steps 400 --out ";

    assertThat(choco(flags + "run").expectExit(0).err()).contains("rare class 'ill'");
    choco(flags + "balanced --class-weight balanced").expectExit(0);

    JsonNode summary = json("run/summary.json");
    double right =
        2000 * summary.at("/sites/0/accuracy").asDouble()
            + 300 * summary.at("/sites/1/accuracy").asDouble();
    assertThat(summary.at("/overall/accuracy").asDouble()).isCloseTo(right / 2300, within(1e-9));
    assertThat(summary.get("averaged_test_accuracy").asDouble())
        .isCloseTo(right / 2300, within(1e-9));
    assertThat(json("balanced/summary.json").at("/overall/sensitivity").asDouble())
        .isGreaterThan(0.75);
    JsonNode lowered = evaluate("--data test-0.csv --threshold 0.04");
    assertThat(lowered.get("sensitivity").asDouble()).isGreaterThan(0.75);
    assertThat(lowered.get("auc").asDouble())
        .isCloseTo(summary.at("/sites/0/auc").asDouble(), within(1e-6));
  }

  @ParameterizedTest
  @CsvSource({"auto, 0.9", "workers, 0.5"})
  void rowsOrSitesCountEqually(String weight, double share) throws Exception {
    Files.writeString(folder.resolve("site-0.csv"), "x,y\n" + "1,a\n".repeat(900));
    Files.writeString(folder.resolve("site-1.csv"), "x,y\n" + "1,b\n".repeat(100));

    choco(
            "launch --workers 2 --model linear --algorithm allreduce --data site-{rank}.csv --steps 300 --lr 0.1 --out run --weight-by "
                + weight)
        .expectExit(0);

    String answer =
        choco("predict --model run --data site-1.csv")
            .expectExit(0)
            .out()
            .lines()
            .skip(1)
            .findFirst()
            .orElseThrow();
    assertThat(Double.parseDouble(answer.split(",", -1)[2])).isCloseTo(share, within(0.01));
  }

  @Test
  void aSiteWithSwappedLabelsIsNamedAndTrainingStopsEarly() throws Exception {
    for (int rank = 0; rank < 3; rank++) {
      boolean swapped = rank == 2;
      write(
          "site-" + rank + ".csv",
          swapped ? 200 : 600,
          x -> x + 0.5 * random.nextGaussian() > 0 != swapped ? "yes" : "no");
    }

    Child run = choco("launch --workers 3 --data site-{rank}.csv --masked --out run").expectExit(0);

    assertThat(run.err()).contains("At worker 2 the model does worse than chance");
    assertThat(json("run/summary.json").get("steps").asInt()).isLessThan(1000);
    assertThat(json("run/summary.json").at("/overall/positive").asText()).isEqualTo("yes");
  }

  @Test
  void aModelIsTrainedOnWithItsSettingsAndNewCategories() throws Exception {
    Function<List<String>, String> quarter =
        wards ->
            IntStream.range(0, 400)
                .mapToObj(
                    i -> {
                      String ward = wards.get(i % wards.size());
                      int chol = i % 7 == 0 ? -9 : 150 + random.nextInt(200);
                      return "%d,%s,%d"
                          .formatted(chol, ward, chol > 290 || ward.equals("east") ? 1 + i % 3 : 0);
                    })
                .collect(Collectors.joining("\n", "chol,ward,grade\n", "\n"));
    Files.writeString(folder.resolve("first.csv"), quarter.apply(List.of("north", "south")));
    Files.writeString(folder.resolve("next.csv"), quarter.apply(List.of("east", "north", "south")));
    choco("launch --workers 1 --data first.csv --missing chol=-9 --label-map 0=b,*=a --out first")
        .expectExit(0);

    choco("launch --workers 1 --data next.csv --model first/model.zip --out run").expectExit(0);

    assertThat(json("run/summary.json").at("/overall/positive").asText()).isEqualTo("a");
    Files.writeString(
        folder.resolve("new.csv"), "chol,ward\n200,east\n200,north\n-9,north\n,north\n");
    List<String> answers =
        choco("predict --model run --data new.csv")
            .expectExit(0)
            .out()
            .lines()
            .skip(1)
            .map(line -> line.split(",", 2)[1])
            .toList();
    assertThat(answers.get(0)).startsWith("a");
    assertThat(answers.get(1)).startsWith("b");
    assertThat(answers.get(2)).isEqualTo(answers.get(3));
  }

  @Test
  void learningNoiseByHeartIsWarnedOf() throws Exception {
    write("rows.csv", 40, x -> random.nextBoolean() ? "a" : "b");
    write("held.csv", 200, x -> random.nextBoolean() ? "a" : "b");

    Child run =
        choco(
                "launch --workers 1 --data rows.csv --test-data held.csv --steps 1500 --lr 0.05 --out run")
            .expectExit(0);

    assertThat(run.err()).contains("commonest answer", "overfits");
  }
}
