package org.chocosgd.worker.data.source;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Sites;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DataSourcesTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      smaple            |              |      |       | --data smaple: no such file or data set; give one of: sample,
      synthetic:3x32    |              |      |       | write synthetic:CxHxW
      synthetic:0x2x2   |              |      |       | an image must have 1 to
      synthetic:1x2x2:1 |              |      |       | there must be 2 to
      sample            |              |      | even  | give one of: own, fixed, shuffle
      sample            |              | y    |       | --label names a CSV column
      sample            | @/0.csv      |      |       | 1x28x28 images, but --test-data
      @                 |              |      |       | this is a folder
      @/{rank}.csv      |              |      |       | 2.csv: no such file
      @/{rank}.csv      |              |      | fixed | use --partition own
      @/0.csv           | @/{rank}.csv |      |       | 2.csv: no such file
      @/0.csv           |              | kind |       | no label column 'kind'; --label must be one of 'id', 'label'
      """)
  void prepareRefusesWhatCannotWork(
      String data, String test, String label, String partition, String message) throws IOException {
    Sites.numbered(folder.resolve("0.csv"), 0, 3);
    Sites.numbered(folder.resolve("1.csv"), 3, 3);
    DataConfig config =
        Sites.config(
            data.replace("@", folder.toString()),
            test == null ? null : test.replace("@", folder.toString()),
            label,
            true,
            partition,
            4);
    assertThatThrownBy(() -> DataSources.prepare(config, 3, notice -> {}))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(message);
  }

  @Test
  void theSampleIsBalancedAndStandardised() {
    int[] counts = new int[10];
    double sum = 0;
    double squares = 0;
    for (Dataset site : Sites.agree(4, Sites.config("sample", null, 1500, true))) {
      assertThat(site.description())
          .startsWith("1,500 of 6,000 training rows here (partition fixed), 1,000 test rows");
      assertThat(site.schema().classes()).startsWith("T-shirt/top").endsWith("Ankle boot");
      Batch batch = new Batch(site.schema().input(), 1500);
      site.fillTraining(0, batch);
      Arrays.stream(batch.labels()).forEach(label -> counts[label]++);
      for (double value : batch.features()) {
        sum += value;
        squares += value * value;
      }
    }
    assertThat(counts).containsOnly(600);
    assertThat(sum / (6000 * 784)).isCloseTo(0, within(1e-5));
    assertThat(squares / (6000 * 784)).isCloseTo(1, within(1e-5));
  }

  /** Chance is 0.1, and is what images with the wrong labels would give. */
  @ParameterizedTest
  @CsvSource({"sample,0.6", "synthetic:3x8x8,0.95"})
  void theNearestClassMeanPredictsTheTestRows(String name, double accuracy) {
    Dataset data =
        Sites.alone(
            new DataConfig(
                name,
                null,
                null,
                true,
                null,
                1000,
                false,
                null,
                null,
                false,
                Sites.NO_TABLE_FLAGS,
                true));
    int size = data.schema().input().size();
    Batch batch = new Batch(data.schema().input(), 1000);
    data.fillTraining(0, batch);
    double[][] sums = new double[10][size];
    int[] counts = new int[10];
    for (int row = 0; row < 1000; row++) {
      counts[batch.labels()[row]]++;
      for (int i = 0; i < size; i++) {
        sums[batch.labels()[row]][i] += batch.features()[row * size + i];
      }
    }
    data.fillTest(0, batch);
    int right = 0;
    for (int row = 0; row < 1000; row++) {
      double[] distances = new double[10];
      for (int label = 0; label < 10; label++) {
        for (int i = 0; i < size; i++) {
          double gap = batch.features()[row * size + i] - sums[label][i] / counts[label];
          distances[label] += gap * gap;
        }
      }
      right +=
          distances[batch.labels()[row]] == Arrays.stream(distances).min().orElseThrow() ? 1 : 0;
    }
    assertThat(right / 1000.0).isGreaterThan(accuracy);
  }

  @Test
  void largeSyntheticImagesFollowTheSeed() {
    List<float[]> batches = new ArrayList<>();
    for (long seed : new long[] {1, 1, 2}) {
      Dataset data =
          Sites.agree(1, seed, rank -> Sites.config("synthetic:3x224x224:1000", null, 2, false))
              .get(0);
      assertThat(data.schema().classes()).hasSize(1000);
      assertThat(data.testBatches()).isEqualTo(16);
      Batch batch = new Batch(data.schema().input(), 2);
      data.fillTest(3, batch);
      batches.add(batch.features());
    }
    assertThat(batches.get(0)).isEqualTo(batches.get(1)).isNotEqualTo(batches.get(2));
  }
}
