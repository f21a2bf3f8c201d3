package org.chocosgd.worker.record;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.SumLedger;
import org.chocosgd.worker.output.WorkerFolder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SumLedgerFileTest {
  @TempDir Path folder;

  private SumLedger open() {
    return SumLedgerFile.open(new WorkerFolder(folder), 4, line -> {});
  }

  @Test
  void versionOneIsReadAndGoesOnInTheNextProcess() throws IOException {
    Files.writeString(
        folder.resolve("sums.json"),
        "{\"format_version\": 1, \"sums\": {\"the columns\": [0, 1, 3]}}");
    open().enter("the tests", List.of(1, 2, 3));
    assertThat(open().membersOf(Pool.COLUMNS)).contains(List.of(0, 1, 3));
    assertThat(open().membersOf("the tests")).contains(List.of(1, 2, 3));
  }

  @Test
  void aFolderWithoutTheFileHasSummedItsColumnsWithAllIfItsRecordShowsThem() throws IOException {
    assertThat(open().membersOf(Pool.COLUMNS)).isEmpty();
    Files.writeString(
        folder.resolve("sent.json"),
        "{\"format_version\": 1, \"rank\": 0, \"sent\": [{\"kind\": \"column_sums\", \"masked\": true}]}");
    assertThat(open().membersOf(Pool.COLUMNS)).contains(List.of(0, 1, 2, 3));
  }

  @Test
  void aDamagedFileIsNotTakenForAnEmptyOne() throws IOException {
    Files.writeString(folder.resolve("sums.json"), "{\"format_version\": 1");
    assertThatThrownBy(this::open)
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("sums.json is damaged");
  }
}
