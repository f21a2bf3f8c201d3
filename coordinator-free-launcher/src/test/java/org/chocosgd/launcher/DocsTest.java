package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.junit.jupiter.api.Test;

/** What the README and the pages show must work. */
class DocsTest extends Sandbox {
  private static final Pattern COMMAND =
      Pattern.compile("(?m)^(?:mpirun .* | *|scripts/)choco ([^#\\n]*?) *(#.*)?$");

  /** These are only parsed here. The tests of SSH, TLS, mpirun and PyTorch run their like. */
  private static final Pattern NEEDS_HOSTS =
      Pattern.compile(
          "--hosts|hostA|--sites|--rendezvous|^status|^stop| -- (python|torchrun|accelerate) ");

  private static final String SURROUNDINGS =
      """
      import java.io.*; import java.nio.*; import java.nio.file.*; import java.util.*;
      import org.chocosgd.api.*;
      import org.deeplearning4j.nn.multilayer.*; import org.deeplearning4j.util.*;
      import org.nd4j.linalg.api.ndarray.*; import org.nd4j.linalg.dataset.api.iterator.*;
      import org.nd4j.linalg.dataset.api.preprocessor.*;
      class Example {
        int rank; MultiLayerNetwork network; DataSetIterator data; INDArray input, indices;
        void run() throws Exception { %s }
      }
      """;

  /** In the order of the README's table, as later pages use what earlier ones made. */
  static List<Path> pages() throws IOException {
    Path readme = Path.of("../README.md");
    Stream<Path> linked =
        Pattern.compile("(?m)^\\| .*?\\[.*?]\\((docs/[\\w-]+\\.md)\\)")
            .matcher(Files.readString(readme))
            .results()
            .map(link -> Path.of("..", link.group(1)));
    return Stream.concat(Stream.of(readme), linked).toList();
  }

  @Test
  void everyPageIsListedAndEveryLinkLeadsSomewhere() throws IOException {
    try (Stream<Path> files = Files.list(Path.of("../docs"))) {
      assertThat(pages())
          .containsAll(files.filter(file -> file.toString().endsWith(".md")).toList());
    }
    for (Path page : pages()) {
      for (MatchResult link :
          Pattern.compile("]\\(([^):#]*)(?:#([^)]*))?\\)")
              .matcher(Files.readString(page))
              .results()
              .toList()) {
        Path target = link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
        assertThat(target).as("a link in %s", page).exists();
        if (link.group(2) != null) {
          assertThat(
                  Files.readAllLines(target).stream()
                      .filter(line -> line.startsWith("#"))
                      .map(
                          line ->
                              line.toLowerCase(Locale.ROOT)
                                  .replaceAll("^#+ |[^\\w -]", "")
                                  .replace(' ', '-')))
              .as("a link in %s", page)
              .contains(link.group(2));
        }
      }
    }
  }

  @Test
  void everyTableHasRows() throws IOException {
    for (Path page : pages()) {
      assertThat(
              Pattern.compile("(?m)^\\|[ |-]+\\|\\n(?!\\|)").matcher(Files.readString(page)).find())
          .as("an empty table in %s", page)
          .isFalse();
    }
  }

  @Test
  void theCommandsRun() throws Exception {
    makeTheUsersFiles();
    Set<String> commands = new LinkedHashSet<>();
    for (String block : blocks("sh")) {
      COMMAND
          .matcher(block)
          .results()
          .forEach(command -> commands.add(command.group(1).replace("'", "")));
    }
    assertThat(commands).hasSizeGreaterThan(20);
    for (String command : commands) {
      if (NEEDS_HOSTS.matcher(command).find()) {
        parse(command);
      } else {
        choco(shortened(command)).expectExit(0);
      }
    }
    assertThat(folder.resolve("answers.csv")).content().hasLineCount(3);
  }

  @Test
  void everyCommandsHelpHasExamplesThatParse() {
    Main.commandLine()
        .getSubcommands()
        .forEach(
            (name, command) -> {
              assertThat(command.getUsageMessage()).contains("Example");
              COMMAND
                  .matcher(String.join("\n", command.getCommandSpec().usageMessage().footer()))
                  .results()
                  .forEach(example -> parse(example.group(1)));
            });
  }

  @Test
  void theJavaExamplesCompile() throws IOException {
    assertThat(blocks("java")).isNotEmpty();
    for (String block : blocks("java")) {
      Path source =
          Files.writeString(folder.resolve("Example.java"), SURROUNDINGS.formatted(block));
      ByteArrayOutputStream errors = new ByteArrayOutputStream();
      int code =
          ToolProvider.getSystemJavaCompiler()
              .run(
                  null,
                  errors,
                  errors,
                  "-proc:none",
                  "-encoding",
                  "UTF-8",
                  "-cp",
                  System.getProperty("java.class.path"),
                  source.toString());
      assertThat(code).as(errors.toString(StandardCharsets.UTF_8)).isZero();
    }
  }

  private static void parse(String command) {
    Main.commandLine().parseArgs(command.replaceFirst(" -- .*", "").split(" +"));
  }

  /** The same command with two steps, at most two workers, and data that needs no download. */
  private static String shortened(String command) {
    if (!command.matches("(launch|tune).*") || command.contains("--resume")) {
      return command;
    }
    String small =
        command
            .replaceAll("--epochs \\S+|--workers \\d+", "")
            .replaceAll("fashion-mnist|cifar10", "sample")
            .replace("wikitext2", "test.txt");
    return small
        + " --steps 2"
        + (command.contains("--workers") ? " --workers 2" : " --workers 1")
        + (command.startsWith("tune") ? " --max-trials 1" : "");
  }

  private void makeTheUsersFiles() throws IOException {
    for (String name : List.of("site-0", "site-1", "test", "more")) {
      Files.writeString(
          folder.resolve(name + ".csv"),
          "age,diagnosis,price\n" + "30,well,1\n70,ill,2\n".repeat(20));
      Files.writeString(folder.resolve(name + ".txt"), "the cat sat on the mat\n".repeat(20));
    }
    Files.writeString(folder.resolve("new.csv"), "age,price\n35,1\n60,2\n");
    Files.writeString(
        folder.resolve("settings.yaml"),
        blocks("yaml").stream()
            .filter(block -> block.contains("fashion-mnist"))
            .findFirst()
            .orElseThrow()
            .replace("fashion-mnist", "sample"));
    Files.writeString(
        folder.resolve("net.json"),
        new NeuralNetConfiguration.Builder()
            .list()
            .layer(new OutputLayer.Builder().nIn(3).nOut(2).build())
            .build()
            .toJson());
  }

  private static List<String> blocks(String language) throws IOException {
    List<String> blocks = new ArrayList<>();
    for (Path page : pages()) {
      Pattern.compile("(?s)```" + language + "\n(.*?)```")
          .matcher(Files.readString(page))
          .results()
          .forEach(block -> blocks.add(block.group(1)));
    }
    return blocks;
  }
}
