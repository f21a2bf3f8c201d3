package org.chocosgd.launcher.ssh;

import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.chocosgd.common.BadInputException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HostsFileTest {
  private static final Host FULL =
      new Host("ada@gate", 9000, 2222, "fd00::7", "0.0.0.0:7000", "it's #1 $x", "/j/java", "~/s");

  @TempDir Path folder;

  private static Host plain(String login, int port) {
    return new Host(login, port, 0, null, null, null, null, null);
  }

  @Test
  void readsEveryFormAlsoAsWindowsSavesIt() throws IOException {
    String text =
        """
        # the lab
        a slots=2 # big
        \tb.example.org:7100\u00A0

        fd00::1
        ada@[fd00::2]:7100
        ada@gate ssh-port=2222 address=[fd00::7]:9000 bind=0.0.0.0:7000 dir="it's #1 $x" java=/j/java store='~/s'
        """;
    Path file = Files.writeString(folder.resolve("hosts"), text.replace("\n", "\r\n"), UTF_16);

    assertThat(HostsFile.read(file))
        .containsExactly(
            plain("a", 0),
            plain("a", 0),
            plain("b.example.org", 7100),
            plain("fd00::1", 0),
            plain("ada@fd00::2", 7100),
            FULL);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "-v | is not a host",
        "-v@a | a user's name",
        "a,b | is not a host",
        "a b | 'b' is not a setting",
        "a:70000 | from 1 to 65535",
        "a slots=0 | from 1 to 4096",
        "a:7000 slots=2 | two workers would have port 7000",
        "a slots=2 bind=0.0.0.0:7000 | two workers would listen on 0.0.0.0:7000",
        "a:7000 address=b:17000 | it has two ports",
        "a dir=x dir=y | given twice",
        "a dir=\"x | never closed",
        "a store=x:y | colon"
      })
  void namesTheLineAndTheMistake(String line, String complaint) throws IOException {
    Path file = Files.writeString(folder.resolve("hosts"), "fine\n" + line);

    assertThatThrownBy(() -> HostsFile.read(file))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("line 2", complaint);
  }

  @Test
  void anotherArchitectureAndAnOldJavaAreBothNamed() {
    Map<String, String> facts = Map.of("system", "Linux s390x", "java", "full version \"1.8.0\"");

    assertThat(HostInstaller.problems(plain("a", 0), facts))
        .satisfiesExactly(
            first -> assertThat(first).contains("it is Linux s390x"),
            second -> assertThat(second).contains("it has Java 8"));
  }

  @Test
  void theFirstFormatOfHostsJsonStillOpens() {
    assertThat(Deployment.read(Path.of("src/test/resources/hosts-v1")).orElseThrow().hosts())
        .containsExactly(plain("a", 0), FULL);
  }

  @ParameterizedTest
  @CsvSource({"'{', damaged", "'{}', damaged", "'{\"format_version\": 2}', version 2"})
  void anUnreadableHostsJsonIsBadInput(String json, String complaint) throws IOException {
    Files.writeString(folder.resolve("hosts.json"), json);

    assertThatThrownBy(() -> Deployment.read(folder))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(complaint);
  }
}
