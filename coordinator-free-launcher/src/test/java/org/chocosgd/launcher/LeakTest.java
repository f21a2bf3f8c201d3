package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import java.util.zip.ZipInputStream;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.link.Address;
import org.chocosgd.worker.data.source.DataSources;
import org.chocosgd.worker.keys.SiteKey;
import org.chocosgd.worker.keys.Sites;
import org.chocosgd.worker.settings.DataSettings;
import org.chocosgd.worker.settings.Settings;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Four sites with default flags, of which one has marks in its rows and paths. All their traffic
 * passes one relay.
 */
class LeakTest extends Sandbox {
  private static final List<String> NAMES = List.of("arosa", "basel", "chur", "davos");
  private static final String MARKED_FILE = "ward-QUOKKA/rows.csv";
  private static final double LAB = 7310.2578125;
  private static final String CLINIC = "clinic-WOMBAT";
  private static final String CELL = "NUMBAT";

  private int hubPort;
  private DecryptingRelay relay;

  @BeforeEach
  void prepareTheSites() throws IOException {
    int cardPort;
    try (ServerSocket one = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        ServerSocket other = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      cardPort = one.getLocalPort();
      hubPort = other.getLocalPort();
    }
    StringBuilder cards = new StringBuilder();
    Random random = new Random(1);
    Files.createDirectory(folder.resolve(MARKED_FILE).getParent());
    for (int rank = 0; rank < NAMES.size(); rank++) {
      String name = NAMES.get(rank);
      SiteKey.generate(
          folder.resolve(name), name, rank == 0 ? new Address("127.0.0.1", cardPort) : null, false);
      cards.append(Files.readString(SiteKey.cardFile(folder.resolve(name), name)));
      StringBuilder rows = new StringBuilder("age,lab,department,ill\n");
      for (int row = 0; row < 120; row++) {
        boolean marked = rank == 1 && row == 3;
        int age = 30 + random.nextInt(50);
        rows.append(
            "%d,%s,%s,%s\n"
                .formatted(
                    age,
                    marked ? LAB : "",
                    marked ? CLINIC : random.nextBoolean() ? "north" : "south",
                    age + 10 * random.nextGaussian() > 55 ? "yes" : "no"));
      }
      Files.writeString(folder.resolve(file(rank)), rows);
    }
    Sites sites = Sites.read(Files.writeString(folder.resolve("sites.txt"), cards));
    relay =
        new DecryptingRelay(
            cardPort,
            hubPort,
            NAMES.stream()
                .map(name -> SiteKey.load(folder.resolve(name)).credentials(sites))
                .toList());
  }

  @AfterEach
  void closeTheRelay() {
    relay.close();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void marksLeaveOnlyWithTheGuardsOff(boolean guarded) throws Exception {
    run(guarded ? "" : " --min-count 1 --masked off", 0);

    List<String> ofRows = List.of(CLINIC, bytes(ByteBuffer.allocate(8).putDouble(LAB)));
    String stored = filesOfTheOthers();
    assertThat(relay.heard())
        .contains("department", "north")
        .doesNotContain("QUOKKA", hashOfTheRows());
    assertThat(stored).contains("north").doesNotContain("QUOKKA");
    for (String mark : ofRows) {
      assertThat(relay.heard().contains(mark)).as("%s in a message", mark).isEqualTo(!guarded);
    }
    for (String mark : List.of(CLINIC, Float.toString((float) LAB))) {
      assertThat(stored.contains(mark)).as("%s in a file", mark).isEqualTo(!guarded);
    }
    assertThat(json("run/worker-0/summary.json").at("/rule/masked").asBoolean()).isEqualTo(guarded);
    assertThat(json("run/worker-0/summary.json").at("/overall/test_rows").asInt()).isEqualTo(48);
  }

  /** A test file is checked against the columns only after the sites have met. */
  @Test
  void anErrorKeepsItsCellAndItsPathAtTheSite() throws Exception {
    Files.writeString(
        folder.resolve("ward-QUOKKA/test.csv"),
        "age,lab,department,ill\n40,,north,no\n" + CELL + ",,south,yes\n");
    run(" --test-data ward-QUOKKA/test.csv", 2);

    assertThat(folder.resolve("run/worker-1/log.txt")).content().contains(CELL, "QUOKKA");
    assertThat(relay.heard() + filesOfTheOthers()).contains("basel").doesNotContain(CELL, "QUOKKA");
  }

  /** {@code --test-data} is for the marked site alone. */
  private void run(String flags, int exitCode) throws Exception {
    List<Child> workers = new ArrayList<>();
    for (int rank = 0; rank < NAMES.size(); rank++) {
      workers.add(
          choco(
              "worker --sites sites.txt --key %s --data %s --steps 20 --keep-best on --out run"
                      .formatted(NAMES.get(rank), file(rank))
                  + (rank == 0 ? " --bind 127.0.0.1:" + hubPort : "")
                  + (rank == 1 || !flags.contains("--test-data") ? flags : "")));
    }
    for (Child worker : workers) {
      worker.expectExit(exitCode);
    }
  }

  private static String file(int rank) {
    return rank == 1 ? MARKED_FILE : rank + ".csv";
  }

  private String hashOfTheRows() {
    DataConfig marked =
        DataSettings.data(
            Settings.defaults().with(DataSettings.DATA, folder.resolve(MARKED_FILE).toString()));
    return bytes(ByteBuffer.wrap(DataSources.open(marked, 0, 1, 0, notice -> {}).fingerprint()));
  }

  private static String bytes(ByteBuffer buffer) {
    return StandardCharsets.ISO_8859_1.decode(buffer.duplicate().clear()).toString();
  }

  /** With the models unpacked. */
  private String filesOfTheOthers() throws IOException {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    for (int rank : List.of(0, 2, 3)) {
      try (Stream<Path> files = Files.walk(folder.resolve("run/worker-" + rank))) {
        for (Path file : files.filter(Files::isRegularFile).toList()) {
          Files.copy(file, all);
          try (ZipInputStream zip = new ZipInputStream(Files.newInputStream(file))) {
            while (zip.getNextEntry() != null) {
              zip.transferTo(all);
            }
          }
        }
      }
    }
    return all.toString(StandardCharsets.ISO_8859_1);
  }
}
