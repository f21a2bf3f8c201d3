package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.commons.math3.distribution.PoissonDistribution;
import org.apache.commons.math3.random.Well19937c;
import org.apache.commons.math3.stat.regression.SimpleRegression;
import org.junit.jupiter.api.Test;

/** Exact fits, folds, survival and counts, with real processes. */
class StudyRunTest extends Sandbox {
  private static final String THREE = "launch --workers 3 --data site-{rank}.csv ";

  private final Random random = new Random(1);

  private void write(String name, String header, int rows, IntFunction<String> row)
      throws IOException {
    Files.writeString(
        folder.resolve(name),
        IntStream.range(0, rows)
            .mapToObj(row)
            .collect(Collectors.joining("\n", header + "\n", "\n")));
  }

  private void writeSites(String header, int rows, IntFunction<String> row) throws IOException {
    for (int site = 0; site < 3; site++) {
      write("site-" + site + ".csv", header, rows, row);
    }
  }

  private static JsonNode coefficient(JsonNode summary, String name) {
    return summary
        .get("coefficients")
        .valueStream()
        .filter(each -> each.get("name").asText().equals(name))
        .findFirst()
        .orElseThrow();
  }

  /** Each site has 80 patients of whom 30 smoke. Of those 20 are well, and of the others 10. */
  @Test
  void aMaskedFitGivesTheOddsRatioOfThePooledTableAndNamesARepeatedColumn() throws Exception {
    writeSites(
        "smoker,packs,outcome",
        80,
        row -> (row < 30 ? "daily,20," : "never,0,") + (row < 20 || row >= 70 ? "well" : "ill"));

    Child run = choco(THREE + "--model glm --masked --folds sites --out run").expectExit(0);

    JsonNode summary = json("run/summary.json");
    JsonNode daily = coefficient(summary, "smoker=daily");
    double error = Math.sqrt((1.0 / 20 + 1.0 / 10 + 1.0 / 10 + 1.0 / 40) / 3);
    assertThat(daily.get("reference").asText()).isEqualTo("never");
    assertThat(daily.get("ratio").asDouble()).isCloseTo(1.0 / 8, within(1e-5));
    assertThat(daily.at("/interval/1").asDouble())
        .isCloseTo(Math.exp(1.959964 * error) / 8, within(1e-4));
    assertThat(coefficient(summary, "(intercept)").get("ratio").asDouble())
        .isCloseTo(4, within(1e-4));
    assertThat(run.err()).contains("'packs' has no estimate, as it repeats 'smoker=daily'");
    assertThat(summary.get("steps").asInt()).isLessThanOrEqualTo(15);
    // Of the 50 × 30 pairs, 40 × 20 are in the right order, 10 × 10 in the wrong one, and the rest
    // tie.
    assertThat(summary.get("folds"))
        .hasSize(3)
        .allSatisfy(
            fold -> assertThat(fold.get("auc").asDouble()).isCloseTo(1100.0 / 1500, within(1e-9)));
    assertThat(run.out()).contains("even under masks");
    assertThat(json("run/worker-1/sent.json").get("sent").findValuesAsText("kind"))
        .contains("left_out_figures")
        .doesNotContain("site_figures");
    JsonNode cohorts = json("run/worker-1/summary.json").at("/study/characteristics");
    assertThat(cohorts.findValuesAsText("rank")).containsExactly("1");
    assertThat(cohorts.at("/0/columns/0/count").asInt()).isEqualTo(150);
    assertThat(cohorts.at("/0/columns/4/mean").asDouble()).isCloseTo(7.5, within(1e-6));
  }

  @Test
  void aLinearFitIsInTheTablesUnitsAndItsIntervalsAllowForVisits() throws Exception {
    SimpleRegression outside = new SimpleRegression();
    List<String> patients =
        IntStream.range(0, 300)
            .mapToObj(
                id -> {
                  int year = 1990 + random.nextInt(30);
                  long cost = Math.round(5e4 + 800 * (year - 1990) + 3000 * random.nextGaussian());
                  outside.addData(year, (double) cost);
                  return id + "," + year + "," + cost;
                })
            .toList();
    write("once.csv", "patient_id,year,cost", 300, patients::get);
    write("visits.csv", "patient_id,year,cost", 1200, row -> patients.get(row % 300));

    choco("launch --workers 1 --data once.csv --model glm --out once").expectExit(0);
    choco("launch --workers 2 --data visits.csv --model glm --folds 3 --out visits").expectExit(0);

    JsonNode once = json("once/summary.json");
    assertThat(coefficient(once, "year").get("estimate").asDouble())
        .isCloseTo(outside.getSlope(), withinPercentage(1e-3));
    assertThat(coefficient(once, "year").at("/interval/1").asDouble())
        .isCloseTo(
            outside.getSlope() + outside.getSlopeConfidenceInterval(), withinPercentage(1e-3));
    assertThat(coefficient(once, "(intercept)").get("standard_error").asDouble())
        .isCloseTo(outside.getInterceptStdErr(), withinPercentage(1e-2));
    assertThat(once.at("/study/tested_on").asText()).isEqualTo("training rows");
    assertThat(once.has("averaged_test_loss")).isFalse();
    JsonNode visits = json("visits/summary.json");
    assertThat(coefficient(visits, "year").get("standard_error").asDouble())
        .isCloseTo(outside.getSlopeStdErr(), withinPercentage(15));
    assertThat(visits.get("folds").valueStream().mapToInt(fold -> fold.get("test_rows").asInt()))
        .hasSize(3)
        .allMatch(rows -> rows % 4 == 0);
    assertThat(visits.at("/overall/test_rows").asInt()).isEqualTo(1200);
  }

  @Test
  void anUnmaskedFitIsRefusedWhereASiteHasFewRowsForItsInputs() throws Exception {
    writeSites(
        "a,b,c,d,y",
        11,
        row ->
            random.doubles(4).mapToObj("%.3f,"::formatted).collect(Collectors.joining()) + row % 2);
    assertThat(choco(THREE + "--model glm --out run").expectExit(2).err())
        .contains("fewer than 12", "--masked");
  }

  /** The first site could take its own sums from the total, and be left with that one patient. */
  @Test
  void aLoneRowOfAValueIsNotInTheMaskedSumsOfThatValue() throws Exception {
    for (int site = 0; site < 3; site++) {
      int north = new int[] {20, 1, 0}[site];
      write(
          "site-" + site + ".csv",
          "ward,ill",
          40,
          row -> (row < north ? "north," : "south,") + (row % 4 == 0 ? 1 : 0));
    }

    assertThat(choco(THREE + "--model glm --masked --folds 10 --out run").expectExit(0).err())
        .contains("in place of 'ward=north'", "Only 0 of the 10 folds");
    assertThat(coefficient(json("run/summary.json"), "ward=north").get("ratio").asDouble())
        .isCloseTo(1, within(1e-5));
    assertThat(json("run/summary.json").at("/overall/test_rows").asInt()).isEqualTo(120);
  }

  /** The rounds on so wide a table are slow enough to break in. */
  @Test
  void aFitThatLosesASiteEndsWithTheExactFitOfTheOthers() throws Exception {
    int width = 250;
    writeSites(
        IntStream.range(0, width).mapToObj(i -> "x" + i + ",").collect(Collectors.joining()) + "y",
        2500,
        row -> {
          int[] x = random.ints(width, -50, 50).toArray();
          return Arrays.stream(x).mapToObj(value -> value + ",").collect(Collectors.joining())
              + (x[0] + 15 * random.nextGaussian() > 0 ? 1 : 0);
        });
    Child run = choco(THREE + "--model glm --out run");
    awaitTraining(run, 3);
    Child.signal("KILL", pidOf(2));
    run.expectExit(0);
    choco("launch --workers 2 --data site-{rank}.csv --model glm --out two").expectExit(0);

    JsonNode summary = json("run/summary.json");
    assertThat(summary.get("status").asText()).isEqualTo("degraded");
    for (String field : List.of("estimate", "standard_error")) {
      assertThat(coefficient(summary, "x0").get(field).asDouble())
          .isCloseTo(
              coefficient(json("two/summary.json"), "x0").get(field).asDouble(),
              withinPercentage(0.1));
    }
  }

  /** A row's hazard is e^x in 100 days. */
  private String followed() {
    double x = random.nextGaussian();
    double event = 100 * random.nextExponential() / Math.exp(x);
    double end = 200 * random.nextDouble();
    return String.format(
        Locale.ROOT,
        "%.3f,%.3f,%.2f,%d",
        x,
        random.nextGaussian(),
        Math.min(event, end),
        event < end ? 1 : 0);
  }

  @Test
  void aSurvivalNetworkIsCrossValidatedPredictsTrueRisksAndIsTestedElsewhere() throws Exception {
    writeSites("x,noise,days,dead", 700, row -> followed());
    choco(THREE + "--time days --horizon 50 --masked --folds 2 --out run").expectExit(0);

    JsonNode summary = json("run/summary.json");
    assertThat(summary.at("/overall/test_rows").asInt()).isEqualTo(2100);
    assertThat(summary.at("/overall/c_index").asDouble()).isBetween(0.71, 0.77);
    assertThat(summary.at("/overall/calibration_intercept").asDouble()).isCloseTo(0, within(0.1));
    assertThat(summary.get("folds")).hasSize(2);
    assertThat(summary.at("/study/importance/0/column").asText()).isEqualTo("x");

    Files.writeString(folder.resolve("new.csv"), "x,noise\n-1,0\n0,0\n1,0\n");
    List<String> answers =
        choco("predict --model run --data new.csv --horizon 100")
            .expectExit(0)
            .out()
            .lines()
            .toList();
    assertThat(answers.get(0)).isEqualTo("row,risk,survival");
    for (int x = -1; x <= 1; x++) {
      assertThat(Double.parseDouble(answers.get(x + 2).split(",", -1)[2]))
          .isCloseTo(Math.exp(-Math.exp(x)), within(0.06));
    }

    writeSites("noise2,noise,days,dead", 200, row -> followed());
    choco(
            THREE
                + "--model run/model.zip --evaluate-only --rename noise2=x --masked --out elsewhere")
        .expectExit(0);
    JsonNode elsewhere = json("elsewhere/summary.json");
    JsonNode evaluated =
        new ObjectMapper()
            .readTree(
                choco("evaluate --json --model run --data site-1.csv --rename noise2=x")
                    .expectExit(0)
                    .out());
    assertThat(elsewhere.get("model_sha256")).isEqualTo(summary.get("model_sha256"));
    assertThat(elsewhere.at("/overall/test_rows").asInt()).isEqualTo(600);
    assertThat(elsewhere.at("/overall/horizon").asDouble()).isEqualTo(50);
    for (String figure : List.of("c_index", "brier")) {
      assertThat(elsewhere.at("/sites/1/" + figure).asDouble())
          .isCloseTo(evaluated.get(figure).asDouble(), within(1e-5));
    }
  }

  @Test
  void aNetworkForCountsExpectsTheTrueTotalInEachRowsExposure() throws Exception {
    PoissonDistribution[] counts =
        IntStream.range(0, 6)
            .mapToObj(
                i ->
                    new PoissonDistribution(
                        new Well19937c(i), (1 + i % 2 * 3) * (1 + i % 3), 1e-12, 10_000))
            .toArray(PoissonDistribution[]::new);
    write(
        "rows.csv",
        "smoker,years,visits",
        3000,
        row -> row % 2 + "," + (1 + row % 3) + "," + counts[row % 6].sample());
    choco("launch --workers 1 --data rows.csv --exposure years --out run").expectExit(0);
    Files.writeString(folder.resolve("new.csv"), "smoker,years\n0,10\n1,0.5\n");

    assertThat(json("run/summary.json").at("/overall/predicted_to_observed").asDouble())
        .isCloseTo(1, within(0.06));
    assertThat(
            choco("predict --model run --data new.csv")
                .expectExit(0)
                .out()
                .lines()
                .skip(1)
                .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(',') + 1)))
                .toArray())
        .satisfies(
            expected -> {
              assertThat(expected[0]).isCloseTo(10, withinPercentage(6));
              assertThat(expected[1]).isCloseTo(2, withinPercentage(6));
            });
  }
}
