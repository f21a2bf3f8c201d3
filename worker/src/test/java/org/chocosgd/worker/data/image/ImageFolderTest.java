package org.chocosgd.worker.data.image;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.Sites;
import org.chocosgd.worker.data.Split;
import org.chocosgd.worker.data.source.DataSources;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ImageFolderTest {
  @TempDir Path root;

  private Path file(String name, byte[] bytes) throws IOException {
    Files.createDirectories(root.resolve(name).getParent());
    return Files.write(root.resolve(name), bytes);
  }

  private Path image(String name, int height, int width, int rgb) throws IOException {
    return file(name, ImageFileTest.encode("png", height, width, (y, x) -> rgb));
  }

  private DataConfig config(String path, Boolean augment, String size) {
    return new DataConfig(
        root.resolve(path).toString(),
        null,
        null,
        false,
        null,
        4,
        augment,
        size,
        null,
        false,
        Sites.NO_TABLE_FLAGS,
        true);
  }

  private static float[] features(Dataset data, long step) {
    Batch batch = data.newBatch(4);
    data.fillTraining(step, batch);
    return batch.features();
  }

  @Test
  void readsAFolderAsPeopleKeepIt() throws IOException {
    image("Train/red/a.PNG", 20, 30, 0xFF0000);
    image("Train/red/older/b.JPEG", 40, 25, 0xFF0000);
    image("Train/blue/a.png", 9, 9, 0x0000FF);
    image("val/blue/a.png", 300, 200, 0x0000FF);
    image("test/unlabelled.png", 9, 9, 0);
    for (String other : List.of(".DS_Store", "Thumbs.db", "._a.PNG", "notes.txt")) {
      file("Train/red/" + other, new byte[3]);
    }
    List<String> notices = new ArrayList<>();
    Dataset data = Sites.alone(DataSources.open(config("", false, null), 0, 1, 0, notices::add));
    assertThat(notices.get(0)).endsWith("'test', 'Train/red/notes.txt'");
    assertThat(data.description())
        .startsWith("3 of 3 training rows")
        .contains("1 test rows; 3x32x32");
    assertThat(data.schema().classes()).containsExactly("blue", "red");
    Batch batch = data.newBatch(4);
    data.fillTraining(0, batch);
    for (int slot = 0; slot < 4; slot++) {
      assertThat(Arrays.copyOfRange(batch.features(), slot * 3072, slot * 3072 + 1024))
          .containsOnly(batch.labels()[slot]);
    }
  }

  @Test
  void aClassMayBeCalledTrain() throws IOException {
    image("train/a.png", 6, 4, 1);
    image("bus/a.png", 6, 4, 2);
    Schema schema = Sites.alone(config("", null, null)).schema();
    assertThat(schema.classes()).containsExactly("bus", "train");
    assertThat(schema.input()).isEqualTo(new Shape.Image(3, 6, 4));
  }

  @ParameterizedTest
  @CsvSource({
    "a.png b.png, , a subfolder for each class",
    "train/a.png test/b.png, , such as train/cat/1.jpg",
    "x/a.png y/b.png, 224, write CxHxW",
    "x/a.png y/b.png, 2x8x8, 1 or 3 channels"
  })
  void refusesWhatCannotWork(String files, String size, String message) throws IOException {
    for (String name : files.split(" ", -1)) {
      image(name, 4, 4, 0);
    }
    assertThatThrownBy(() -> DataSources.prepare(config("", null, size), 1, notice -> {}))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(message);
  }

  @Test
  void sitesWithOtherSizesAndClassesMeetAtTheGivenSize() throws IOException {
    image("0/cat/a.png", 8, 8, 1);
    image("1/dog/a.png", 70, 90, 2);
    for (Dataset site : Sites.agree(2, config("{rank}", null, "1x12x10"))) {
      assertThat(site.schema().classes()).containsExactly("cat", "dog");
      assertThat(features(site, 0)).hasSize(4 * 120);
    }
  }

  @Test
  void streamsTheSameValuesThatItWouldHoldAndReadsOnlyItsRows() throws IOException {
    Path first = file("a/1.png", ImageFileTest.encode("png", 20, 30, (y, x) -> 999 * y + x));
    file("b/broken.png", new byte[9]);
    Shape.Image shape = new Shape.Image(3, 16, 16);
    ImageListing listing = new ImageListing(root, ClassFolders.in(root, List.of(), false));
    List<Rows> both = new ArrayList<>();
    List<float[]> values = new ArrayList<>();
    for (long limit : new long[] {0, ImageFolderSplit.HELD_BYTES}) {
      Split split = new ImageFolderSplit(listing, shape, limit);
      assertThatThrownBy(() -> split.load(new int[] {0, 1}, split.format(), split.classes()))
          .isInstanceOf(BadInputException.class)
          .hasMessageContaining("broken.png");
      Rows rows = split.load(new int[] {0}, split.format(), split.classes());
      rows.inTermsOf(Sites.UNSCALED_COLOURS);
      rows.augment(5);
      float[] into = new float[shape.size()];
      rows.copyForTraining(0, 7, into, 0);
      both.add(rows);
      values.add(into);
    }
    assertThat(values.get(0)).isEqualTo(values.get(1));
    Files.delete(first);
    both.get(1).copy(0, values.get(1), 0);
    assertThatThrownBy(() -> both.get(0).copy(0, values.get(0), 0)).hasMessageContaining("1.png");
  }

  @ParameterizedTest
  @CsvSource({
    "3x16x16, , true",
    "3x80x80, , true",
    "1x16x16, , false",
    "1x16x16, true, true",
    "3x16x16, false, false"
  })
  void augmentationFollowsTheFlagAndTheStep(String size, Boolean flag, boolean varies)
      throws IOException {
    byte[] ramp = ImageFileTest.encode("png", 90, 120, (y, x) -> y << 17 | x << 9);
    file("a/1.png", ramp);
    file("b/1.png", ramp);
    Dataset data = Sites.alone(config("", flag, size));
    assertThat(Arrays.equals(features(data, 0), features(data, 1))).isEqualTo(!varies);
    assertThat(features(data, 9)).isEqualTo(features(Sites.alone(config("", flag, size)), 9));
  }

  @Test
  void aSmallImageMovesByUpToFourPixelsAndIsMirrored() {
    Shape.Image shape = new Shape.Image(1, 32, 32);
    byte[] dot = new byte[shape.size()];
    dot[10 * 32 + 6] = 1;
    Set<List<Integer>> places = new HashSet<>();
    SeededRandom random = new SeededRandom(0);
    for (int draw = 0; draw < 3000; draw++) {
      byte[] view = Augmentation.view(new Bitmap(shape, dot), shape, random).levels();
      int at = Arrays.mismatch(view, new byte[view.length]);
      assertThat(at / 32).isBetween(6, 14);
      assertThat(Math.min(at % 32, 31 - at % 32)).isBetween(2, 10);
      places.add(List.of(at / 32, at % 32));
    }
    assertThat(places).hasSize(9 * 9 * 2);
  }
}
