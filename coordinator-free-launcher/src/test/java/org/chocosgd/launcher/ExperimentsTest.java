package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.chocosgd.common.rule.Algorithms;
import org.chocosgd.launcher.run.LocalWorkers;
import org.chocosgd.worker.cli.TrainingOptions;
import org.chocosgd.worker.output.Units;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** The configs in examples/, and the script that runs them. */
class ExperimentsTest extends Sandbox {
  private static final String SMALL =
      "--flags=--workers 2 --model linear --data shard-0.csv --partition fixed --batch-size 2 --steps ";

  @Command
  private static final class Flags {
    @Mixin private TrainingOptions options;
  }

  @Test
  void everyConfigIsARunThatCouldStart() throws Exception {
    List<Path> configs;
    try (Stream<Path> files = Files.walk(Path.of("../examples"))) {
      configs = files.filter(file -> file.toString().endsWith(".yaml")).toList();
    }
    assertThat(configs).hasSizeGreaterThan(20);
    for (Path config : configs) {
      Flags flags = new Flags();
      CommandLine parser = new CommandLine(flags);
      TrainingOptions.install(parser);
      parser.parseArgs("--config=" + config);
      int workers = WorkerCount.of(flags.options.workers(), flags.options.topology());
      assertThat(Algorithms.graphOf(flags.options.resolve(workers)).size())
          .as("%s", config)
          .isIn(4, 8, 32);
    }
  }

  @Test
  void anExperimentTrainsOnlyWhatItLacksAndRefusesRunsWithOtherSettings() throws Exception {
    assertThat(experiment("choco", SMALL + 20).expectExit(0).out()).contains("| `allreduce` | – |");
    Path model = folder.resolve("runs/experiments/headline/choco/model.zip");
    FileTime trained = Files.getLastModifiedTime(model);

    String table = experiment(SMALL + 20).expectExit(0).out();

    assertThat(Files.getLastModifiedTime(model)).isEqualTo(trained);
    double accuracy =
        json("runs/experiments/headline/allreduce/summary.json").get("test_accuracy").asDouble();
    assertThat(table)
        .contains(String.format(Locale.ROOT, "| `allreduce` | %.2f |", 100 * accuracy))
        .doesNotContain("–");
    assertThat(folder.resolve("runs/experiments/headline/table.md")).hasContent(table);
    assertThat(folder.resolve("runs/experiments/headline/report.html")).isNotEmptyFile();
    assertThat(experiment(SMALL + 21).expectExit(1).err()).contains("give another --out");
  }

  private Child experiment(String... words) throws Exception {
    Stream<String> java =
        Stream.of(
                LocalWorkers.javaCommand().subList(0, 1),
                SharedClasses.flags(),
                List.of(Main.class.getName()))
            .flatMap(List::stream);
    Path choco = scratch.resolve("choco");
    Files.writeString(
        choco,
        "#!/bin/sh\nexec " + String.join(" ", java.map(Units::quoted).toList()) + " \"$@\"\n");
    assertThat(choco.toFile().setExecutable(true)).isTrue();
    String script = Path.of("../scripts/experiment").toAbsolutePath().toString();
    return start(
        Stream.concat(Stream.of("env", "CHOCO=" + choco, script, "headline"), Stream.of(words))
            .toList());
  }
}
