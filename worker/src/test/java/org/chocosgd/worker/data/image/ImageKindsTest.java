package org.chocosgd.worker.data.image;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.worker.data.Batch;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.Sites;
import org.chocosgd.worker.data.Split;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Each folder of fixtures holds one picture in several encodings, written by Pillow and tifffile.
 */
class ImageKindsTest {
  private static final Path FIXTURES = Path.of("src/test/resources/images");
  private static final Shape.Image COLOUR = new Shape.Image(3, 32, 32);

  @TempDir Path folder;

  static Stream<Path> encodings() {
    return ImageListing.allBelow(FIXTURES).stream().filter(file -> !file.endsWith("ref.png"));
  }

  private static float[] values(Bitmap bitmap) {
    float[] values = new float[bitmap.shape().size()];
    for (int i = 0; i < values.length; i++) {
      values[i] = bitmap.isDeep() ? bitmap.values()[i] : (bitmap.levels()[i] & 0xFF) / 255f;
    }
    return values;
  }

  @ParameterizedTest
  @MethodSource("encodings")
  void everyEncodingGivesThePicture(Path file) {
    ImageFile.checkSignature(file);
    float levels = file.startsWith(FIXTURES.resolve("lossy")) ? 12 : 0.6f;
    // The small target makes the decoders skip pixels.
    for (Shape.Image target :
        List.of(COLOUR, new Shape.Image(1, 32, 32), new Shape.Image(3, 2, 2))) {
      if (target.width() == 2 && file.toString().contains("turned")) {
        continue;
      }
      Bitmap expected = ImageFile.decode(file.resolveSibling("ref.png"), target);
      Bitmap bitmap = ImageFile.decode(file, target);
      assertThat(bitmap.shape()).isEqualTo(expected.shape());
      assertThat(values(bitmap))
          .as("%s as %s", file, target)
          .containsExactly(
              values(expected), within((levels + (target.channels() == 1 ? 0.5f : 0)) / 255));
    }
    Shape.Image reference = ImageFile.measure(file.resolveSibling("ref.png"));
    assertThat(ImageFile.measure(file))
        .isEqualTo(
            new Shape.Image(
                file.endsWith("cmyk.tif") ? 3 : reference.channels(),
                reference.height(),
                reference.width()));
  }

  @ParameterizedTest
  @MethodSource("encodings")
  void halfAFileIsRefused(Path file) throws IOException {
    byte[] whole = Files.readAllBytes(file);
    Path half = Files.write(folder.resolve("half.tif"), Arrays.copyOf(whole, whole.length / 2));
    assertThatThrownBy(() -> ImageFile.decode(half, COLOUR), "%s", file)
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("half.tif", "replace or remove");
  }

  @ParameterizedTest
  @CsvSource({"1, 0, 8", "1, 30000, 8", "16, 0, 5", "1, 0, 70"})
  void aSliverOfSixteenBitsTrainsLikeTheWholeRange(int factor, int offset, int side)
      throws IOException {
    Path sliver = pattern("sliver", factor, offset);
    Dataset expected = training(pattern("whole", 500, 0), side);
    Dataset data = training(sliver, side);
    Batch wanted = expected.newBatch(4);
    Batch batch = data.newBatch(4);
    expected.fillTraining(3, wanted);
    data.fillTraining(3, batch);
    assertThat(batch.features()).containsExactly(wanted.features(), within(1e-3f));
    assertThat(
            IntStream.range(0, batch.features().length)
                .mapToDouble(i -> batch.features()[i])
                .max()
                .orElseThrow())
        .isBetween(1.0, 5.0);
  }

  @Test
  void theMomentsSpanImagesOfBothDepths() {
    PixelMoments moments = new PixelMoments(new Shape.Image(1, 1, 2));
    moments.add(new Bitmap(new Shape.Image(1, 1, 2), new byte[] {0, (byte) 255}));
    moments.add(new Bitmap(new Shape.Image(1, 1, 2), new float[] {2, 5}));
    assertThat(moments.result().mean()).containsExactly(2.0);
    assertThat(moments.result().scales()).containsExactly((float) Math.sqrt(3.5));
  }

  @Test
  void deepImagesCountFourfoldAgainstTheMemoryLimit() throws IOException {
    Path deep = pattern("deep", 1, 0);
    ImageListing listing = new ImageListing(deep, ClassFolders.in(deep, List.of(), false));
    for (int bytes : new int[] {255, 256}) {
      Split split = new ImageFolderSplit(listing, new Shape.Image(1, 8, 8), bytes);
      assertThat(split.load(new int[] {0}, split.format(), split.classes()).copiesInParallel())
          .isEqualTo(bytes < 256);
    }
  }

  /** Normalised and augmented. */
  private static Dataset training(Path images, int side) {
    return Sites.alone(
        new DataConfig(
            images.toString(),
            null,
            null,
            true,
            null,
            4,
            true,
            "1x" + side + "x" + side,
            null,
            false,
            Sites.NO_TABLE_FLAGS,
            true));
  }

  private Path pattern(String name, int factor, int offset) throws IOException {
    for (int i = 0; i < 6; i++) {
      BufferedImage image = new BufferedImage(8, 8, BufferedImage.TYPE_USHORT_GRAY);
      int[] samples =
          new Random(i).ints(64, 0, 120).map(value -> offset + factor * value).toArray();
      image.getRaster().setPixels(0, 0, 8, 8, samples);
      Path parent = Files.createDirectories(folder.resolve(name).resolve("class" + i % 2));
      Files.write(parent.resolve(i + ".png"), ImageFileTest.encode("png", image));
    }
    return folder.resolve(name);
  }
}
