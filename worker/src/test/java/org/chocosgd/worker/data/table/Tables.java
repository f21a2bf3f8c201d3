package org.chocosgd.worker.data.table;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.TableConfig;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.pool.PoolPolicy;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.ExampleReader;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Sites;
import org.chocosgd.worker.data.source.DataSources;
import org.chocosgd.worker.data.source.ExampleReaders;

/** Sites with a table each, which agree on threads. It keeps all that they say and send. */
final class Tables {
  private final Path folder;
  private final Map<String, String> flags = new HashMap<>();
  private final List<String> notices = new CopyOnWriteArrayList<>();
  private final Map<Integer, List<byte[]>> sent = new ConcurrentHashMap<>();

  private PoolPolicy policy = PoolPolicy.open(OptionalInt.of(1));

  Tables(Path folder) {
    this.folder = folder;
  }

  Tables with(String flag, Object value) {
    flags.put(flag, value.toString());
    return this;
  }

  Tables under(PoolPolicy other) {
    policy = other;
    return this;
  }

  Path write(String name, String text) {
    try {
      return Files.writeString(folder.resolve(name), text);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  DataConfig config() {
    return new DataConfig(
        flags.getOrDefault("data", folder + "/{rank}.csv"),
        flags.get("test-data"),
        flags.get("label"),
        !flags.containsKey("raw"),
        flags.get("partition"),
        1000,
        null,
        null,
        null,
        false,
        new TableConfig(
            TaskKind.named(flags.getOrDefault("task", "auto")).orElse(null),
            tableFlags(flags),
            flags.get("schema"),
            flags.get("model"),
            false,
            false),
        !flags.containsKey("hosts"));
  }

  private static Map<TableConfig.Flag, String> tableFlags(Map<String, String> given) {
    return Stream.of(TableConfig.Flag.values())
        .filter(flag -> given.containsKey(flag.toString().substring(2)))
        .collect(Collectors.toMap(flag -> flag, flag -> given.get(flag.toString().substring(2))));
  }

  List<Dataset> agree(String... texts) {
    notices.clear();
    List<LocalData> local = new ArrayList<>();
    IntStream.range(0, texts.length).forEach(rank -> write(rank + ".csv", texts[rank]));
    for (int rank = 0; rank < texts.length; rank++) {
      local.add(DataSources.open(config(), rank, texts.length, 0, notices::add));
      sent.put(rank, new ArrayList<>());
    }
    return Sites.agree(local, policy, (rank, message) -> sent.get(rank).add(message));
  }

  Schema schema(String... texts) {
    List<Dataset> sites = agree(texts);
    assertThat(sites)
        .extracting(Dataset::schema)
        .usingRecursiveFieldByFieldElementComparatorIgnoringFields("reading.form")
        .containsOnly(sites.get(0).schema());
    return sites.get(0).schema();
  }

  String notices() {
    return String.join("\n", notices);
  }

  /** One site's messages, a character for each byte. */
  String sent(int rank) {
    return sent.get(rank).stream()
        .map(bytes -> new String(bytes, StandardCharsets.ISO_8859_1))
        .collect(Collectors.joining());
  }

  /** What a model takes from a new file, without the labels. */
  float[] inputs(Schema model, String text) {
    return inputs(model, text, Map.of());
  }

  float[] inputs(Schema model, String text, Map<String, String> given) {
    try (ExampleReader reader =
        ExampleReaders.unlabelled(
            write("new.csv", text).toString(), model, tableFlags(given), notices::add)) {
      Batch batch = new Batch(model.input(), 1000);
      return Arrays.copyOf(batch.features(), reader.next(batch).size() * model.input().size());
    }
  }

  List<String> labels(Schema model, String text) {
    try (ExampleReader reader =
        ExampleReaders.labelled(
            write("new.csv", text).toString(), model, null, Map.of(), notices::add)) {
      return reader.next(new Batch(model.input(), 1000)).stream()
          .map(ExampleReader.Tag::className)
          .toList();
    }
  }

  static Batch test(Dataset data) {
    Batch batch = data.newBatch(1000);
    data.fillTest(0, batch);
    return batch;
  }

  static String rows(String header, int count, IntFunction<String> row) {
    return IntStream.range(0, count)
        .mapToObj(row)
        .collect(Collectors.joining("\n", header + "\n", "\n"));
  }
}
