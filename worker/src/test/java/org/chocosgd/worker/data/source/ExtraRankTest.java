package org.chocosgd.worker.data.source;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.imageio.ImageIO;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.RowStream;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.Sites;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A run of two workers that rank 3 joins, as {@code --max-workers} allows. */
class ExtraRankTest {
  private static final int WORKERS = 2;
  private static final int EXTRA = 3;

  @TempDir Path folder;
  private final List<String> notices = new ArrayList<>();
  private List<Dataset> first;

  @ParameterizedTest
  @ValueSource(strings = {"fixed", "shuffle", "dirichlet:5", "by-label"})
  void itRepeatsAShareOfOneDataSetInItsOwnOrder(String partition) throws IOException {
    Path file = Sites.numbered(folder.resolve("t.csv"), 0, 100);
    Dataset extra = join(rank -> Sites.config(file, partition, 1, false));

    int steps = partition.equals("shuffle") ? 45 : 90;
    List<Integer> repeated = Sites.trainingIds(first.get(1), 1, 0, steps);
    assertThat(Sites.trainingIds(extra, 1, 0, steps))
        .hasSameElementsAs(repeated)
        .isNotEqualTo(repeated);
    assertThat(Sites.testIds(extra, 1)).isEqualTo(Sites.testIds(first.get(0), 1));
  }

  @Test
  void itTrainsOnAllRowsOfItsOwnFile() throws IOException {
    for (int rank : new int[] {0, 1, EXTRA}) {
      Sites.numbered(folder.resolve(rank + ".csv"), 100 * rank, rank == EXTRA ? 9 : 20);
    }
    Dataset extra = join(rank -> Sites.config(folder.resolve("{rank}.csv"), null, 9, false));

    assertThat(Sites.trainingIds(extra, 9, 0, 1))
        .containsExactlyInAnyOrder(300, 301, 302, 303, 304, 305, 306, 307, 308);
    assertThat(extra.totalRows()).isEqualTo(36);
  }

  @ParameterizedTest
  @ValueSource(strings = {"fixed", "shuffle", "by-label"})
  void otherRowsThanTheSharedOnesAreAllItsOwn(String partition) throws IOException {
    Path shared = Sites.numbered(folder.resolve("shared.csv"), 0, 100);
    Path other = Sites.numbered(folder.resolve("other.csv"), 500, 4);
    Dataset extra = join(rank -> Sites.config(rank == EXTRA ? other : shared, partition, 4, false));

    assertThat(Sites.trainingIds(extra, 4, 0, 1)).containsExactlyInAnyOrder(500, 501, 502, 503);
    assertThat(notices)
        .contains(
            "worker 3 holds other data than the run began with, so it trains on all of its own");
  }

  @Test
  void itsRowsAreNormalisedAsAgreedAndItsEmptyCellsTakeTheAgreedMean() throws IOException {
    Dataset extra = joinTables("x,label\n1,a\n5,b\n", "x,label\n13,a\n,b\n", true);

    assertThat(features(extra, 2)).containsExactlyInAnyOrder(5, 0);
  }

  @Test
  void withoutNormalisationItsEmptyCellsTakeItsOwnMean() throws IOException {
    Dataset extra = joinTables("x,label\n1,a\n5,b\n", "x,label\n13,a\n,b\n", false);

    assertThat(features(extra, 2)).containsExactly(13, 13);
  }

  @Test
  void aCategoryThatTheRunLacksSetsNoInput() throws IOException {
    Dataset extra = joinTables("x,label\nred,a\nblue,b\n", "x,label\ngreen,a\ngreen,b\n", false);

    assertThat(features(extra, 2)).containsExactly(0, 0, 0, 0);
    assertThat(notices).anyMatch(notice -> notice.contains("that the run began without"));
  }

  @Test
  void aClassThatTheRunLacksIsRefused() {
    assertThatThrownBy(() -> joinTables("x,label\n1,a\n5,b\n", "x,label\n1,a\n5,c\n", true))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("worker 3 has classes that the run began without");
  }

  @Test
  void itsOwnImagesAreNormalisedAsAgreed() throws IOException {
    for (int rank : new int[] {0, 1, EXTRA}) {
      image(rank, "a", rank == EXTRA ? 200 : 0);
      image(rank, "b", rank == EXTRA ? 250 : 100);
    }
    Dataset extra = join(rank -> Sites.config(folder.resolve("{rank}"), null, 2, true));

    float[] pixels = features(extra, 2);
    assertThat(List.of(Math.round(pixels[0]), Math.round(pixels[pixels.length - 1])))
        .containsExactlyInAnyOrder(3, 4);
  }

  @Test
  void itRepeatsAStretchOfOneTextFromItsOwnStart() throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("t.txt"),
            IntStream.range(0, 999).mapToObj(i -> "w" + i).collect(Collectors.joining(" ")));
    Dataset extra = join(rank -> text(file));

    List<String> repeated = words(first.get(1), 15);
    assertThat(words(extra, 15)).hasSameElementsAs(repeated).isNotEqualTo(repeated);
  }

  @Test
  void wordsThatTheRunLacksCountAsUnknown() throws IOException {
    Path shared = Files.writeString(folder.resolve("shared.txt"), "a b ".repeat(50));
    Path other = Files.writeString(folder.resolve("other.txt"), "a c ".repeat(50));
    Dataset extra = join(rank -> text(rank == EXTRA ? other : shared));

    assertThat(words(extra, 3)).containsOnly("a", "<unk>");
    assertThat(notices)
        .contains("45 of 91 training words are not in the vocabulary, and count as <unk>");
  }

  @Test
  void aProgramsIteratorIsAllItsOwn() {
    Dataset extra =
        joinWith(rank -> new StreamedRows(new Numbers(10 * rank), null, rank, WORKERS, 3));

    assertThat(Sites.trainingIds(extra, 3, 0, 1)).containsExactly(30, 31, 32);
    assertThat(extra.totalRows()).isEqualTo(6);
  }

  private Dataset joinTables(String shared, String own, boolean normalize) throws IOException {
    Path sharedFile = Files.writeString(folder.resolve("shared.csv"), shared);
    Path ownFile = Files.writeString(folder.resolve("own.csv"), own);
    return join(rank -> Sites.config(rank == EXTRA ? ownFile : sharedFile, null, 2, normalize));
  }

  private Dataset join(IntFunction<DataConfig> configs) {
    return joinWith(
        rank ->
            DataSources.open(
                configs.apply(rank),
                rank,
                WORKERS,
                0,
                rank == EXTRA ? notices::add : notice -> {}));
  }

  /**
   * The extra rank hears what the first workers agreed, and must end with their schema and total.
   */
  private Dataset joinWith(IntFunction<LocalData> data) {
    List<LocalData> listed = IntStream.range(0, WORKERS).mapToObj(data).toList();
    AgreedData agreed = Sites.outcome(listed, (rank, message) -> {});
    first = listed.stream().map(site -> site.open(agreed)).toList();
    Dataset extra = data.apply(EXTRA).open(agreed);
    assertThat(extra.schema()).isEqualTo(first.get(0).schema());
    assertThat(extra.totalRows()).isEqualTo(first.get(0).totalRows());
    return extra;
  }

  private void image(int rank, String className, int level) throws IOException {
    BufferedImage image = new BufferedImage(1, 1, BufferedImage.TYPE_BYTE_GRAY);
    image.getRaster().setSample(0, 0, 0, level);
    Path classFolder = Files.createDirectories(folder.resolve(rank + "/" + className));
    ImageIO.write(image, "png", classFolder.resolve("0.png").toFile());
  }

  private static DataConfig text(Path file) {
    return new DataConfig(
        file.toString(),
        null,
        null,
        true,
        null,
        1,
        null,
        null,
        TaskKind.LANGUAGE,
        false,
        Sites.NO_TABLE_FLAGS,
        true);
  }

  private static float[] features(Dataset data, int batchSize) {
    Batch batch = data.newBatch(batchSize);
    data.fillTraining(0, batch);
    return batch.features();
  }

  private static List<String> words(Dataset data, int steps) {
    List<String> words = new ArrayList<>();
    Batch batch = data.newBatch(1);
    for (int step = 0; step < steps; step++) {
      data.fillTraining(step, batch);
      Arrays.stream(batch.labels()).mapToObj(data.schema().classes()::get).forEach(words::add);
    }
    return words;
  }

  /** Three rows, whose one feature counts up. */
  private static final class Numbers implements RowStream {
    private final int start;
    private int row;

    Numbers(int start) {
      this.start = start;
    }

    @Override
    public Shape shape() {
      return new Shape.Features(1);
    }

    @Override
    public int classes() {
      return 2;
    }

    @Override
    public void rewind() {
      row = 0;
    }

    @Override
    public boolean next(Batch batch, int slot) {
      if (row == 3) {
        return false;
      }
      batch.features()[slot] = (float) (start + row++);
      return true;
    }
  }
}
