package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.chocosgd.launcher.run.LocalWorkers;
import org.junit.jupiter.api.Test;

/** Real runs in a locale without UTF-8, and in too small a heap. */
class SurroundingsTest extends Sandbox {
  @Test
  void anyFileIsReadInAnyLocale() throws Exception {
    Path lib = Files.createDirectories(scratch.resolve("choco/lib"));
    int number = 0;
    for (String jar : SharedClasses.classPath().split(File.pathSeparator, -1)) {
      Files.createSymbolicLink(lib.resolve(number++ + ".jar"), Path.of(jar));
    }
    Files.createFile(lib.resolve("worker-jvm.options"));
    Files.createFile(lib.resolve("build-id"));
    copy(Path.of("../scripts/lib"), "../choco/bin/lib");
    Files.copy(Path.of("../scripts/choco"), scratch.resolve("choco/bin/choco"));
    String script =
        """
        set -e
        name=$'gr\\303\\266\\303\\237e.csv'
        trap 'rm "$name"' EXIT
        cp test.csv "$name"
        unset "${!LC_@}" LANG
        for locale in LC_ALL=C NO_LOCALE=1 'LC_CTYPE=C.UTF-8 LANG=xx_XX.UTF-8'; do
          env $locale bash ../choco/bin/choco inspect --data "$name" --json
        done
        """;
    assertThat(start(List.of("bash", "-c", script)).expectExit(0).out().lines())
        .hasSize(3)
        .allMatch(line -> line.contains("größe.csv"));
  }

  @Test
  void theAdviceOnMemoryWorksWhenFollowed() throws Exception {
    Child failed =
        withVariable(
                "JAVA_TOOL_OPTIONS=-Xmx64m",
                "launch --workers 1 --threads 1 --model linear --data synthetic:3x64x64 --batch-size 1000 --steps 1 --eval-every off --out run")
            .expectExit(1);
    Matcher advice =
        Pattern.compile("heap's limit of 6\\d MiB; raise it by setting (\\S+) ")
            .matcher(failed.err());
    assertThat(advice.find()).as(failed.err()).isTrue();

    Child resumed =
        withVariable(advice.group(1), "launch --resume --out run --quiet --tensorboard test.csv")
            .expectExit(0);
    assertThat(json("run/summary.json").get("status").asText()).isEqualTo("ok");
    assertThat(resumed.err())
        .as("--quiet hides no trouble")
        .contains("cannot write TensorBoard's files");
  }

  private Child withVariable(String variable, String arguments) throws IOException {
    List<String> command =
        new ArrayList<>(
            List.of(
                "env",
                variable,
                LocalWorkers.javaCommand().get(0),
                "-XX:+UseSerialGC",
                Main.class.getName()));
    command.addAll(List.of(arguments.split(" ")));
    return start(command);
  }
}
