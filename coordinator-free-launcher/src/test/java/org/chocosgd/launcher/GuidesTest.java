package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Follows each guide. Its commands must print the lines that it shows, in that order, with any
 * numbers.
 */
class GuidesTest extends Sandbox {
  private static final List<String> HOSPITALS =
      List.of("cleveland", "budapest", "zurich", "longbeach");
  private static final Pattern VARYING =
      Pattern.compile("\\.\\.\\.|\\s+|[<-]?\\d[\\d.,]*(e[+-]\\d+)?(?<![.,])");

  /** A command without the word choco, and what the guide shows below it. */
  private record Step(String command, List<String> shown) {
    void check(Child run) throws Exception {
      Iterator<String> printed = run.expectExit(0).out().lines().map(String::strip).iterator();
      for (String line : shown) {
        Pattern like =
            Pattern.compile(
                "\\Q"
                    + VARYING
                        .matcher(line)
                        .replaceAll(
                            part ->
                                Matcher.quoteReplacement(
                                    "\\E"
                                        + (part.group().equals("...")
                                            ? ".*"
                                            : part.group().isBlank()
                                                ? "\\s+"
                                                : "[<-]?\\d[\\d.,e+-]*")
                                        + "\\Q"))
                    + "\\E");
        boolean found = false;
        while (!found && printed.hasNext()) {
          found = like.matcher(printed.next()).matches();
        }
        assertThat(found).as("the line \"%s\" in:%n%s", line, run.out()).isTrue();
      }
    }
  }

  private static List<String> blocks(String guide, String language) throws IOException {
    return Pattern.compile("(?s)```" + language + "\n(.*?)```")
        .matcher(Files.readString(Path.of("../docs", guide)))
        .results()
        .map(block -> block.group(1))
        .toList();
  }

  private static List<Step> steps(String guide) throws IOException {
    List<Step> steps =
        blocks(guide, "console").stream()
            .map(
                block ->
                    new Step(
                        block.lines().findFirst().orElseThrow().replace("$ choco ", ""),
                        block
                            .lines()
                            .skip(1)
                            .map(String::strip)
                            .filter(line -> !line.isEmpty() && !line.equals("..."))
                            .toList()))
            .toList();
    assertThat(steps).hasSizeGreaterThan(1).allSatisfy(step -> assertThat(step.shown).isNotEmpty());
    return steps;
  }

  @Test
  void fourAdministratorsEndWithOneModelAndAReportEach() throws Exception {
    Random random = new Random(1);
    for (String hospital : HOSPITALS) {
      Path home = Files.createDirectory(folder.resolve(hospital));
      Files.writeString(home.resolve("heart.yaml"), blocks("hospitals.md", "yaml").get(0));
      Files.write(
          home.resolve("heart.data"), Stream.generate(() -> patient(random)).limit(150).toList());
      Files.writeString(
          home.resolve("new.data"),
          "63.0,1.0,4.0,145.0,233.0,1.0,2.0,90.0,1.0,2.3,3.0,0.0,6.0,0\n");
    }

    for (Step step : steps("hospitals.md")) {
      boolean together = step.command.matches("(keygen|check|worker) .*");
      List<Child> runs = new ArrayList<>();
      for (String hospital : together ? HOSPITALS : HOSPITALS.subList(0, 1)) {
        try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
          String own =
              step.command
                  .replace("cleveland.example.org:7000", "127.0.0.1:" + free.getLocalPort())
                  .replace("cleveland", hospital);
          runs.add(start(chocoCommand(own), folder.resolve(hospital)));
        }
      }
      for (Child run : runs) {
        run.expectExit(0);
      }
      step.check(runs.get(0));
      if (step.command.startsWith("keygen")) {
        handOutTheCards();
      }
    }

    for (int rank = 0; rank < HOSPITALS.size(); rank++) {
      String run = HOSPITALS.get(rank) + "/run/";
      assertThat(json(run + "worker-" + rank + "/summary.json").get("coefficients"))
          .isEqualTo(json("cleveland/run/worker-0/summary.json").get("coefficients"));
      assertThat(folder.resolve(run + "report.html"))
          .content()
          .contains("\"tested_on\":\"left-out sites\"");
    }
  }

  /** A made-up one, in the form of the heart data. */
  private static String patient(Random random) {
    int rate = 90 + random.nextInt(100);
    return "%d.0,%d,%d,%d,%d,%d,%d,%d,%d,%d.5,?,?,%d,%d"
        .formatted(
            40 + random.nextInt(30),
            random.nextInt(2),
            Math.min(4, 1 + random.nextInt(6)),
            110 + random.nextInt(50),
            random.nextInt(8) == 0 ? 0 : 180 + random.nextInt(120),
            random.nextInt(2),
            random.nextInt(4) % 3,
            rate,
            random.nextInt(2),
            random.nextInt(3),
            3 + 4 * random.nextInt(2),
            rate + 25 * random.nextGaussian() < 140 ? 1 + random.nextInt(4) : 0);
  }

  private void handOutTheCards() throws IOException {
    StringBuilder cards = new StringBuilder();
    for (String hospital : HOSPITALS) {
      cards.append(Files.readString(folder.resolve(hospital + "/keys/" + hospital + ".card")));
    }
    for (String hospital : HOSPITALS) {
      Files.writeString(folder.resolve(hospital + "/sites.txt"), cards);
    }
  }

  @Test
  void aScriptIsForecastAndTrainedAsItIs() throws Exception {
    PyTorchSandbox.need("torch");
    for (String script : List.of("gpt_ddp.py", "char_gpt.py")) {
      Files.copy(Path.of("../examples/pytorch", script), folder.resolve(script));
    }
    Files.writeString(folder.resolve("input.txt"), "the cat sat on the mat\n".repeat(500));

    for (Step step : steps("thin-link.md")) {
      step.check(
          choco(
              step.command
                  .replace(" torchrun --nproc-per-node 1 ", DdpSandbox.torchrun(1))
                  .replace("--steps 200", "--steps 10")));
    }
  }

  @Test
  void gossipIsComparedWithExactTraining() throws Exception {
    for (Step step : steps("paper.md")) {
      step.check(choco(step.command));
    }
    assertThat(folder.resolve("compared.html")).isNotEmptyFile();
  }
}
