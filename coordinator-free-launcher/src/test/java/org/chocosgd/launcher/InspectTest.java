package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.worker.output.JsonFiles;
import org.junit.jupiter.api.Test;

class InspectTest extends Sandbox {
  private void writeSites() throws IOException {
    for (int rank = 0; rank < 2; rank++) {
      int first = 40 * rank;
      Files.writeString(
          folder.resolve("site-" + rank + ".csv"),
          IntStream.range(0, 80)
              .mapToObj(
                  i ->
                      "P%04d,%d,%s,%s\n"
                          .formatted(
                              first + i / 2,
                              30 + i * i % 41,
                              i % 3 == 0 ? "f" : "m",
                              i % 2 == 0 ? "well" : "ill"))
              .collect(Collectors.joining("", "who,age,sex,state\n", "")));
    }
  }

  @Test
  void itShowsWhatWouldBeSentAndWritesASchemaThatARunTakes() throws Exception {
    writeSites();
    Child inspect = choco("inspect --data site-{rank}.csv --out schema.json --json").expectExit(0);
    assertThat(inspect.err())
        .contains("What leaves the site of site-1.csv", "the values 'f', 'm'", "left-out");
    assertThat(inspect.output() + Files.readString(folder.resolve("schema.json")))
        .doesNotContain("P00");
    JsonNode found = JsonFiles.parse(inspect.out(), JsonNode.class);
    assertThat(found.at("/sites/1/sent/rows").asInt()).isEqualTo(80);
    assertThat(found.at("/sites/1/sent/columns/0/findings").toString()).contains("an identifier");
    choco(
            "launch --workers 2 --model linear --steps 2 --data site-{rank}.csv --schema schema.json --out run")
        .expectExit(0);
    assertThat(choco("predict --model run --data site-0.csv").expectExit(0).out())
        .startsWith("row,who,prediction,probability_ill");
  }

  @Test
  void aCellThatAMessageQuotesDoesNotReachAnotherSite() throws Exception {
    writeSites();
    Files.writeString(
        folder.resolve("site-1.csv"), "P0099,Annika,f,ill\n", StandardOpenOption.APPEND);
    Child launch =
        choco("launch --workers 2 --model linear --data site-{rank}.csv --out run").expectExit(2);
    assertThat(launch.err()).contains("line 82", "'Annika' is not a number");
    try (Stream<Path> files = Files.list(folder.resolve("run/worker-0"))) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        assertThat(Files.readString(file)).doesNotContain("Annika");
      }
    }
  }
}
