package org.chocosgd.worker.data.text;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalInt;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.pool.PoolPolicy;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.Sites;
import org.chocosgd.worker.data.source.DataSources;
import org.chocosgd.worker.settings.DataSettings;
import org.chocosgd.worker.settings.Settings;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RareWordsTest {
  @Test
  void aWordThatASiteHasSeldomStaysThere(@TempDir Path folder) throws IOException {
    for (int rank = 0; rank < 2; rank++) {
      Files.writeString(
          folder.resolve(rank + ".txt"),
          "Zebedee coughs\n".repeat(4) + "the patient coughs\n".repeat(20 + rank));
    }
    DataConfig config =
        DataSettings.data(
            Settings.defaults()
                .with(DataSettings.MODEL, "lstm-small")
                .with(DataSettings.DATA, folder + "/{rank}.txt"));
    List<LocalData> sites =
        IntStream.range(0, 2)
            .mapToObj(rank -> DataSources.open(config, rank, 2, 0, notice -> {}))
            .toList();
    List<String> sent = new CopyOnWriteArrayList<>();

    List<Dataset> agreed =
        Sites.agree(
            sites,
            PoolPolicy.open(OptionalInt.empty()),
            (rank, message) -> sent.add(new String(message, StandardCharsets.ISO_8859_1)));

    assertThat(agreed.get(0).schema().classes())
        .containsExactly("<eos>", "<unk>", "coughs", "patient", "the");
    assertThat(String.join("", sent)).contains("patient").doesNotContain("Zebedee");
  }
}
