package org.chocosgd.worker.data.text;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Sites;
import org.chocosgd.worker.data.source.DataSources;
import org.chocosgd.worker.download.DownloadCache;
import org.chocosgd.worker.download.GzipFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TextTest {
  private static final int ROWS = 2;
  private static final int STEPS = TextDataset.STEPS;
  private static final String CLEAN = "the café\n\nis “open”\n";
  private static final List<String> WORDS =
      List.of("the", "café", "<eos>", "<eos>", "is", "“open”", "<eos>");

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "UTF-8, false",
    "UTF-8, true",
    "UTF-16LE, true",
    "UTF-16BE, true",
    "UTF-32LE, true",
    "UTF-32BE, true",
    "windows-1252, false"
  })
  void everyEncodingGivesTheSameWords(String charset, boolean marked) throws IOException {
    byte[] bytes = ((marked ? "\uFEFF" : "") + CLEAN).getBytes(Charset.forName(charset));
    assertThat(read(bytes)).isEqualTo(WORDS);
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      out.write(bytes);
    }
    assertThat(read(packed.toByteArray())).isEqualTo(WORDS);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "the café\r\n\r\nis “open”",
        "the café\r\ris “open”\r\u001A",
        "\n \n  the\u00A0cafe\u0301 \n\t\nis\t\t“open”\n\n\n"
      })
  void spacingAndAccentsMakeNoDifference(String text) throws IOException {
    assertThat(read(text.getBytes(UTF_8))).isEqualTo(WORDS);
  }

  @ParameterizedTest
  @CsvSource({
    "200a0a, has no words",
    "c3a90ae90a, save the whole file as UTF-8",
    "61000a00, UTF-16 without its mark",
    "504b030400, not plain text",
    "610a62000063, line 2: a zero byte",
    "1f8b08, cannot read"
  })
  void whatIsNotTextIsRefused(String hex, String message) {
    assertThatThrownBy(() -> read(HexFormat.of().parseHex(hex)))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("text.txt", message);
  }

  @ParameterizedTest
  @CsvSource({
    "wiki.train.tokens wiki.valid.tokens wiki.test.tokens, wiki.train.tokens, wiki.test.tokens",
    "Train.TXT dev.txt readme.txt ._train.txt, Train.TXT, dev.txt",
    "valid.txt test.txt, valid.txt, test.txt",
    "b.txt contest.txt .DS_Store, b.txt contest.txt, ''"
  })
  void aFolderIsSplitByItsFilesNames(String files, String training, String test)
      throws IOException {
    for (String name : files.split(" ", -1)) {
      Files.writeString(folder.resolve(name), "word");
    }
    TextFiles found = TextFiles.at("--data", folder.toString());
    assertThat(names(found.trainingFiles())).isEqualTo(training);
    assertThat(names(found.testFiles())).isEqualTo(test);
  }

  @Test
  void sitesAgreeOnTheUnionAndOneWordIsEnough() throws IOException {
    Files.writeString(folder.resolve("0.txt"), "b c b");
    Files.writeString(folder.resolve("1.txt"), "a");
    Path test = Files.writeString(folder.resolve("other.txt"), "c z a");
    List<Dataset> sites = agree(2, config(folder.resolve("{rank}.txt"), test.toString(), null));
    for (Dataset site : sites) {
      assertThat(site.schema().classes()).containsExactly("<eos>", "<unk>", "a", "b", "c");
      assertThat(site.totalRows()).isOne();
      assertThat(tested(site)).containsExactly("c", "<unk>", "a", "<eos>");
    }
    assertThat(trained(sites.get(1), 0, 3)).containsExactlyInAnyOrder("a", "<eos>");
  }

  @ParameterizedTest
  @ValueSource(strings = {"fixed", "shuffle"})
  void aPassDealsOutEveryTrainingWordAndNoTestWord(String partition) throws IOException {
    List<String> words = IntStream.range(0, 999).mapToObj(i -> "w" + i).toList();
    Path file = Files.writeString(folder.resolve("all.txt"), String.join(" ", words));
    List<Dataset> sites = agree(3, config(file, null, partition));
    for (int pass = 0; pass < 2; pass++) {
      List<String> dealt = new ArrayList<>();
      for (Dataset site : sites) {
        dealt.addAll(trained(site, 5L * pass, 5));
      }
      assertThat(new HashSet<>(dealt)).isEqualTo(new HashSet<>(words.subList(0, 900)));
      assertThat(dealt).hasSize(900);
    }
    Dataset first = sites.get(0);
    assertThat(trained(first, 0, 5).equals(trained(first, 5, 5)))
        .isEqualTo(partition.equals("fixed"));
    assertThat(tested(first)).hasSize(100).containsOnly("<unk>", "<eos>");
  }

  @Test
  void rowsContinueTheStepBeforeUntilAPassEnds() {
    Dataset data = agree(1, config("synthetic:text", null, null)).get(0);
    assertThat(data.schema().classes()).hasSize(10_000);
    Batch before = data.newBatch(ROWS);
    Batch batch = data.newBatch(ROWS);
    data.fillTraining(8, batch);
    data.fillTraining(7, before);
    assertThat(batch.continues()).isTrue();
    for (int i = 0; i < ROWS * STEPS; i++) {
      int previous = i % STEPS == 0 ? before.labels()[i + STEPS - 1] : batch.labels()[i - 1];
      assertThat((int) batch.features()[i]).isEqualTo(previous);
    }
    for (long start : new long[] {0, 200_000 / (ROWS * STEPS) + 1}) {
      data.fillTraining(start, batch);
      assertThat(batch.continues()).isFalse();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "sample, , no such text",
    "table.csv, , not a table",
    "0.txt, by-label, 'own, fixed, shuffle'",
    "{rank}.txt, fixed, use --partition own",
    "{rank}.txt, , 1.txt"
  })
  void mistakesAreFoundBeforeAnyWorkerStarts(String name, String partition, String message)
      throws IOException {
    Files.writeString(folder.resolve("table.csv"), "a,b");
    Files.writeString(folder.resolve("0.txt"), "a b");
    DataConfig config = config(folder.resolve(name), null, partition);
    assertThatThrownBy(() -> DataSources.prepare(config, 2, notice -> {}))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(message);
  }

  @Test
  void wikiTextIsReadFromItsDownloadedArchive() throws IOException {
    ByteArrayOutputStream archive = new ByteArrayOutputStream();
    try (ZipOutputStream zip = new ZipOutputStream(archive)) {
      for (String split : List.of("test", "train", "valid")) {
        zip.putNextEntry(new ZipEntry("wikitext-2/wiki." + split + ".tokens"));
        zip.write((" \n = " + split + " = \n").getBytes(UTF_8));
      }
    }
    byte[] bytes = archive.toByteArray();
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/wiki.zip",
        exchange -> {
          exchange.sendResponseHeaders(200, bytes.length);
          exchange.getResponseBody().write(bytes);
          exchange.close();
        });
    server.start();
    URI mirror = URI.create("http://localhost:" + server.getAddress().getPort() + "/");
    WikiText wiki =
        new WikiText(
            new DownloadCache(folder, List.of(mirror), Duration.ZERO),
            GzipFile.asPublished(
                "wiki.zip", HexFormat.of().formatHex(Sha256.start().digest(bytes))));
    try {
      wiki.fetch(notice -> {});
    } finally {
      server.stop(0);
    }
    assertThat(spell(wiki.training(notice -> {}))).containsExactly("=", "train", "=", "<eos>");
    assertThat(spell(wiki.test(notice -> {}))).containsExactly("=", "test", "=", "<eos>");
  }

  private List<String> read(byte[] bytes) throws IOException {
    Path file = Files.write(folder.resolve("text.txt"), bytes);
    return spell(Tokenizer.read(List.of(file), notice -> {}));
  }

  private static List<String> spell(TokenizedText text) {
    return Arrays.stream(text.tokens()).mapToObj(text.spellings()::get).toList();
  }

  private static String names(List<Path> files) {
    return String.join(" ", files.stream().map(file -> file.getFileName().toString()).toList());
  }

  private static DataConfig config(Object data, String test, String partition) {
    return new DataConfig(
        data.toString(),
        test,
        null,
        true,
        partition,
        ROWS,
        null,
        null,
        TaskKind.LANGUAGE,
        false,
        Sites.NO_TABLE_FLAGS,
        true);
  }

  private static List<Dataset> agree(int workers, DataConfig config) {
    return Sites.agree(workers, config);
  }

  private static Set<String> trained(Dataset data, long firstStep, int steps) {
    Set<String> words = new HashSet<>();
    Batch batch = data.newBatch(ROWS);
    for (long step = firstStep; step < firstStep + steps; step++) {
      data.fillTraining(step, batch);
      words.addAll(labels(data, batch));
    }
    return words;
  }

  private static List<String> tested(Dataset data) {
    List<String> words = new ArrayList<>();
    Batch batch = data.newBatch(ROWS);
    for (int index = 0; index < data.testBatches(); index++) {
      data.fillTest(index, batch);
      words.addAll(labels(data, batch));
    }
    return words;
  }

  private static List<String> labels(Dataset data, Batch batch) {
    return Arrays.stream(batch.labels(), 0, batch.rows() * STEPS)
        .filter(label -> label != Batch.NO_LABEL)
        .mapToObj(data.schema().classes()::get)
        .toList();
  }
}
