package org.chocosgd.worker.data.image;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.SourceRequest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FolderLayoutTest {
  @TempDir Path root;

  /** Puts an image into each of the folders, which semicolons part. */
  private ImageFolder open(String folders, String data, boolean literal) throws IOException {
    for (String name : folders.split(";", -1)) {
      Files.write(
          Files.createDirectories(root.resolve(name)).resolve("1.png"),
          ImageFileTest.encode("png", 2, 2, (y, x) -> 0));
    }
    return ImageFolder.at(
        new SourceRequest("--data", root.resolve(data).toString(), null, 0), literal);
  }

  @ParameterizedTest
  @CsvSource({
    "seg_train, seg_test",
    "seg_train/seg_train, seg_test/seg_test",
    "train/train, test",
    "training_set/training_set, test_set/test_set",
    "Training Data, Testing Data",
    "TrainSet, ValSet",
    "trainset, testset",
    "train2017, val2017",
    "fruit-train, fruit-eval",
    "chest_xray/train, chest_xray/test",
    "archive/intel/seg_train/seg_train, archive/intel/seg_test/seg_test"
  })
  void theSplitsAreFound(String training, String test) throws IOException {
    ImageFolder source = open("%1$s/left;%1$s/top;%2$s/top".formatted(training, test), "", false);
    List<String> notices = new ArrayList<>();
    source.fetch(notices::add);
    assertThat(notices).isEmpty();
    assertThat(source.training().classes()).containsExactly("left", "top");
    assertThat(source.training().rows()).isEqualTo(2);
    assertThat(Objects.requireNonNull(source.test()).classes()).containsExactly("top");
  }

  @ParameterizedTest
  @CsvSource({
    "seg_test/seg_test/a;seg_test/seg_test/b, seg_test, a;b",
    "seg_train/a;seg_train/b, '', a;b",
    "pets/pets/a;pets/pets/b, pets, a;b",
    "cat/2019;cat/2020, '', cat",
    "train/cat/2019;train/cat/2020, '', cat",
    "freight_train;test_tube, '', freight_train;test_tube",
    "train_station/day;train_station/night;park, '', park;train_station",
    "strain/a;contest/a, '', contest;strain",
    "'Cat;cat ;CAT;1;1.0; dog', '', 1;CAT;dog"
  })
  void theClassesAreFound(String folders, String data, String classes) throws IOException {
    ImageFolder source = open(folders, data, false);
    assertThat(source.training().classes()).containsExactly(classes.split(";", -1));
    assertThat(source.training().rows()).isEqualTo(folders.split(";", -1).length);
    assertThat(source.test()).isNull();
  }

  @Test
  void theTestImagesTakeTheTrainingsSpelling() throws IOException {
    ImageFolder source =
        open("seg_train/cat;seg_train/Dog;seg_test/CAT;seg_test/dog ;seg_pred/seg_pred", "", false);
    assertThat(Objects.requireNonNull(source.test()).classes()).containsExactly("Dog", "cat");
    List<String> notices = new ArrayList<>();
    source.fetch(notices::add);
    assertThat(notices).singleElement().asString().endsWith(": 'seg_pred'");
  }

  @Test
  void splitsWithoutClassesAreRefused() {
    assertThatThrownBy(() -> open("seg_train;seg_test", "", false))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("the images have no classes");
  }

  @Test
  void literalClassesKeepTheirSpellings() throws IOException {
    assertThat(open("Cat;cat ;dog", "", true).training().classes())
        .containsExactly("Cat", "cat ", "dog");
  }
}
