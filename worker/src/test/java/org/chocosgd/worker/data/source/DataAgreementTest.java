package org.chocosgd.worker.data.source;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.Sites;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DataAgreementTest {
  @TempDir Path folder;

  /** Sites that were started by hand, each with a file of its own. */
  private List<Dataset> sites(String partition, boolean normalize, String... texts)
      throws IOException {
    for (int rank = 0; rank < texts.length; rank++) {
      Files.writeString(folder.resolve(rank + ".csv"), texts[rank]);
    }
    return Sites.agree(
        texts.length,
        0,
        rank -> Sites.config(folder.resolve(rank + ".csv"), partition, 1, normalize));
  }

  @Test
  void classesAreUnitedInNumericOrderAndColumnsMatchedByName() throws IOException {
    List<Dataset> sites = sites(null, false, "a,b,y\n1,2,10\n1,2,2.0\n1,2,-1\n", "B,A,Y\n7,8,2\n");
    assertThat(sites.get(1).schema()).isEqualTo(sites.get(0).schema());
    assertThat(sites.get(1).schema().classes()).containsExactly("-1", "2", "10");
    Batch batch = new Batch(new Shape.Features(2), 1);
    sites.get(1).fillTraining(0, batch);
    assertThat(batch.features()).containsExactly(8, 7);
    assertThat(batch.labels()).containsExactly(1);
  }

  @Test
  void theValuesDecideTheDefaultPartition() throws IOException {
    String table = "a,b,y\n1,2,0\n3,4,1\n";
    assertThat(sites(null, false, table, "b,a,y\r\n2.0,1,0\r\n4,3,1.0").get(1).description())
        .contains("partition fixed");
    assertThat(sites(null, false, table, table.replace('4', '5')).get(1).description())
        .contains("partition own");
    assertThatThrownBy(() -> sites("fixed", false, table, table.replace('4', '5')))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("workers 0 and 1 hold different data");
  }

  @Test
  void normalisationIsThatOfAllRowsTogether() throws IOException {
    String header = "a,big,flat,y\n";
    String one = "1,10000001,0.1,0\n";
    String two = "2,10000002,0.1,1\n6,10000006,0.1,1\n";
    String all = header + one + two;
    for (List<Dataset> sites :
        List.of(
            sites("own", true, header + one, header + two),
            sites("fixed", true, all, all),
            sites("shuffle", true, all, all))) {
      float deviation = (float) Math.sqrt(14 / 3.0);
      assertThat(sites.get(0).schema().mean()).containsExactly(3f, 0f, 0.1f);
      assertThat(sites.get(0).schema().origins()).containsExactly(0, 10000003, 0);
      assertThat(sites.get(1).schema().deviation()).containsExactly(deviation, deviation, 1f);
    }
    Batch batch = new Batch(new Shape.Features(3), 1);
    sites("own", true, header + one, header + two).get(0).fillTraining(0, batch);
    assertThat(batch.features())
        .containsExactly(new float[] {-0.92582f, -0.92582f, 0}, within(1e-5f));
  }

  @Test
  void sitesThatDoNotFitAreBothNamed() {
    assertThatThrownBy(
            () ->
                Sites.agree(
                    2, 0, rank -> Sites.config("synthetic:1x4x" + (4 + rank), null, 1, true)))
        .hasMessageContainingAll(
            "worker 0's data has 1x4x4 images", "worker 1's data has 1x4x5 images");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 4})
  void aTruncatedMessageIsRefused(int damagedRound) throws IOException {
    DataConfig config = Sites.config(Sites.numbered(folder.resolve("t.csv"), 0, 5), null, 1, true);
    LocalData local = DataSources.open(config, 0, 1, 0, notice -> {});
    for (int length : new int[] {0, 1, 2, 9, 12, 21}) {
      AtomicInteger round = new AtomicInteger();
      assertThatThrownBy(
              () ->
                  local.agree(
                      Pool.open(
                          (own, merge) ->
                              round.getAndIncrement() == damagedRound
                                  ? Arrays.copyOf(own, Math.min(length, own.length - 1))
                                  : own)))
          .isInstanceOf(RunFailedException.class);
    }
  }

  @Test
  void aRankCountedTwiceIsRefused() {
    LocalData local =
        DataSources.open(Sites.config("synthetic:1x2x2", null, 1, true), 0, 2, 0, notice -> {});
    assertThatThrownBy(() -> local.agree(Pool.open((own, merge) -> merge.apply(own, own))))
        .hasMessageContaining("a rank is repeated");
  }

  @Test
  void aWorkerThatMissedTheStartTakesTheAgreementIfItsDataFit() {
    AgreedData start = open("synthetic:1x2x2", 0, 0).agree(Pool.open((own, merge) -> own));
    Dataset first = open("synthetic:1x2x2", 0, 0).open(start);

    Dataset late = open("synthetic:1x2x2", 1, 0).open(start);

    assertThat(late.schema()).isEqualTo(first.schema());
    assertThat(late.totalRows()).isEqualTo(first.totalRows());
    assertThatThrownBy(() -> open("synthetic:1x2x2", 1, 5).open(start))
        .hasMessageContaining("worker 1 holds other rows");
    assertThatThrownBy(() -> open("synthetic:1x2x2", 0, 5).open(start))
        .hasMessageContaining("worker 0's data differ from those that the run began with");
  }

  @Test
  void aWorkerOpensItsTableAsAgreedWithoutInferringAgain() throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("t.csv"), "a,c,y\n1,u,0\n,v,1\n5,u,1\n7,v,0\n8,u,0\n9,v,1\n");
    DataConfig config = Sites.config(file, null, 6, true);
    LocalData first = DataSources.open(config, 0, 1, 0, notice -> {});
    AgreedData agreed = first.agree(Pool.open((own, merge) -> own));
    Batch expected = firstBatch(first.open(agreed));

    AgreedData stored = AgreedData.parseFrom(agreed.toByteArray());
    assertThat(
            firstBatch(DataSources.reopen(config, 0, 1, 0, notice -> {}).open(stored)).features())
        .isEqualTo(expected.features());
    AgreedData withoutText =
        stored.toBuilder()
            .setColumns(1, AgreedData.Column.newBuilder().setKind("left-out"))
            .clearMean()
            .clearDeviation()
            .clearOrigin()
            .clearFill()
            .addFill(-1)
            .build();
    assertThat(firstBatch(first.open(withoutText)).features())
        .containsExactlyInAnyOrder(1, -1, 5, 7, 8, 9);
    assertThatThrownBy(() -> first.open(stored.toBuilder().addMean(0).build()))
        .hasMessageContaining("its scales do not fit its inputs");

    Files.writeString(file, Files.readString(file).replace('9', '2'));
    assertThatThrownBy(() -> DataSources.reopen(config, 0, 1, 0, notice -> {}).open(stored))
        .hasMessageContaining("worker 0's data differ from those that the run began with");
  }

  @Test
  void aLargeConstantIsNotScaledByTheRoundingOfItsSum() throws IOException {
    String header = "flat,y\n";
    String rows = "123456789.1,0\n123456789.1,1\n123456789.1,1\n";
    for (int copies = 1; copies <= 8; copies++) {
      List<Dataset> sites = sites("own", true, header + rows, header + rows.repeat(copies));
      assertThat(sites.get(0).schema().deviation()).containsExactly(1f);
    }
  }

  private static Batch firstBatch(Dataset data) {
    Batch batch = data.newBatch(6);
    data.fillTraining(0, batch);
    return batch;
  }

  private static LocalData open(String data, int rank, long seed) {
    return DataSources.open(Sites.config(data, null, 1, true), rank, 2, seed, notice -> {});
  }
}
