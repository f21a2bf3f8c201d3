package org.chocosgd.worker.data.image;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.awt.image.BufferedImage;
import java.awt.image.DataBuffer;
import java.awt.image.Raster;
import java.awt.image.WritableRaster;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Random;
import java.util.function.IntBinaryOperator;
import javax.imageio.IIOImage;
import javax.imageio.ImageIO;
import javax.imageio.ImageWriter;
import javax.imageio.stream.ImageOutputStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Shape;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ImageFileTest {
  private static final Shape.Image COLOUR = new Shape.Image(3, 32, 32);

  @TempDir Path folder;

  static byte[] encode(String format, int height, int width, IntBinaryOperator rgb)
      throws IOException {
    BufferedImage image = new BufferedImage(width, height, BufferedImage.TYPE_INT_RGB);
    for (int i = 0; i < height * width; i++) {
      image.setRGB(i % width, i / width, rgb.applyAsInt(i / width, i % width));
    }
    return encode(format, image);
  }

  static byte[] encode(String format, BufferedImage image) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    assertThat(ImageIO.write(image, format, out)).isTrue();
    return out.toByteArray();
  }

  private Bitmap decode(byte[] bytes) throws IOException {
    return ImageFile.decode(Files.write(folder.resolve("image.JPG"), bytes), COLOUR);
  }

  private static int[] colour(Bitmap bitmap, int y, int x) {
    Shape.Image shape = bitmap.shape();
    byte[] levels = (bitmap.isDeep() ? bitmap.inEightBits() : bitmap).levels();
    int[] colour = new int[shape.channels()];
    Arrays.setAll(colour, c -> levels[(c * shape.height() + y) * shape.width() + x] & 0xFF);
    return colour;
  }

  private static void assertColour(Bitmap bitmap, int y, int x, int tolerance, int... expected) {
    for (int c = 0; c < expected.length; c++) {
      assertThat(colour(bitmap, y, x)[c])
          .as("channel %d", c)
          .isCloseTo(expected[c], within(tolerance));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"jpeg", "png", "bmp", "gif", "tiff"})
  void theContentTellsTheFormat(String format) throws IOException {
    Bitmap bitmap = decode(encode(format, 5, 7, (y, x) -> 0xCC6633));
    assertThat(bitmap.shape()).isEqualTo(new Shape.Image(3, 5, 7));
    assertColour(bitmap, 4, 6, 2, 0xCC, 0x66, 0x33);
  }

  @ParameterizedTest
  @CsvSource({"png, 8", "png, 16", "jpeg, 8"})
  void greyKeepsItsLevel(String format, int bits) throws IOException {
    BufferedImage grey =
        new BufferedImage(
            1, 1, bits == 8 ? BufferedImage.TYPE_BYTE_GRAY : BufferedImage.TYPE_USHORT_GRAY);
    grey.getRaster().setSample(0, 0, 0, bits == 8 ? 100 : 100 * 257);
    assertColour(decode(encode(format, grey)), 0, 0, 1, 100, 100, 100);
    assertThat(ImageFile.measure(folder.resolve("image.JPG")).channels()).isEqualTo(1);
  }

  @ParameterizedTest
  @CsvSource({"30000, 30000", "1, 400000000"})
  void aSmallFileThatClaimsAHugeImageIsRefused(int width, int height) throws IOException {
    byte[] png = encode("png", 1, 1, (y, x) -> 0);
    ByteBuffer.wrap(png).putInt(16, width).putInt(20, height);
    assertThatThrownBy(() -> decode(png))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("the limit is 536 million pixels, and 65,535 on a side");
  }

  @Test
  void soIsATiffWithATileOfGigabytes() throws IOException {
    int[][] tags = {
      {256, 16},
      {257, 16},
      {258, 8},
      {259, 8},
      {262, 1},
      {322, 46_000},
      {323, 46_000},
      {324, 8},
      {325, 4}
    };
    ByteBuffer tiff =
        ByteBuffer.allocate(200).putInt(0x4D4D002A).putInt(8).putShort((short) tags.length);
    for (int[] tag : tags) {
      tiff.putShort((short) tag[0]).putShort((short) 3).putInt(1).putInt(tag[1] << 16);
    }
    assertThatThrownBy(() -> decode(tiff.array()))
        .hasMessageContaining("the limit is 1 GiB unpacked");
  }

  @Test
  void whatIsTransparentShowsWhite() throws IOException {
    BufferedImage image = new BufferedImage(2, 1, BufferedImage.TYPE_INT_ARGB);
    image.setRGB(1, 0, 0x80FF0000);
    Bitmap bitmap = decode(encode("png", image));
    assertColour(bitmap, 0, 0, 0, 255, 255, 255);
    assertColour(bitmap, 0, 1, 0, 255, 127, 127);
  }

  @Test
  void cmykBecomesRgb() throws IOException {
    // Adobe stores 255 for no ink. Full magenta and yellow print as red.
    WritableRaster inks = Raster.createInterleavedRaster(DataBuffer.TYPE_BYTE, 8, 8, 4, null);
    for (int i = 0; i < 64; i++) {
      inks.setPixel(i % 8, i / 8, new int[] {255, 0, 0, 255});
    }
    ByteArrayOutputStream jpeg = new ByteArrayOutputStream();
    ImageWriter writer = ImageIO.getImageWritersByFormatName("jpeg").next();
    try (ImageOutputStream out = ImageIO.createImageOutputStream(jpeg)) {
      writer.setOutput(out);
      writer.write(new IIOImage(inks, null, null));
    }
    byte[] marked = withSegment(jpeg.toByteArray(), "ffee000e41646f626500640000000000");
    assertColour(decode(marked), 3, 3, 50, 255, 0, 0);
    assertThat(ImageFile.measure(folder.resolve("image.JPG")).channels()).isEqualTo(3);
  }

  /** The corner in which Exif puts the stored image's first pixel. */
  @ParameterizedTest
  @CsvSource({"1,0,0", "2,0,1", "3,1,1", "4,1,0", "5,0,0", "6,0,1", "7,1,1", "8,1,0"})
  void aPhotoIsTurnedUpright(int orientation, int bottom, int right) throws IOException {
    byte[] jpeg = encode("jpeg", 16, 32, (y, x) -> y < 8 && x < 8 ? 0xFFFFFF : 0);
    String exif = "ffe100224578696600004d4d002a000000080001011200030000000100%02x000000000000";
    Bitmap bitmap = decode(withSegment(jpeg, exif.formatted(orientation)));
    Shape.Image shape = orientation < 5 ? new Shape.Image(3, 16, 32) : new Shape.Image(3, 32, 16);
    assertThat(bitmap.shape())
        .isEqualTo(shape)
        .isEqualTo(ImageFile.measure(folder.resolve("image.JPG")));
    assertColour(bitmap, bottom * (shape.height() - 1), right * (shape.width() - 1), 8, 255);
  }

  @ParameterizedTest
  @CsvSource({"jpeg, 0", "jpeg, 1", "jpeg, 100", "jpeg, 1500", "png, 20", "png, 1500"})
  void aFileThatIsCutShortIsNamed(String format, int bytes) throws IOException {
    Random random = new Random(1);
    byte[] whole = encode(format, 64, 64, (y, x) -> random.nextInt());
    assertThatThrownBy(() -> decode(Arrays.copyOf(whole, bytes)))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("image.JPG", "replace or remove");
  }

  @Test
  void fittingKeepsTheMiddleAndAveragesFineDetail() throws IOException {
    Bitmap bitmap =
        decode(encode("png", 64, 128, (y, x) -> x < 32 || x >= 96 ? 0xFF0000 : (x + y) % 2 * 200));
    Bitmap fitted = bitmap.fitted(COLOUR);
    assertColour(fitted, 9, 9, 1, 0, 0, 100);
    assertColour(fitted, 0, 0, 3, 0, 0, 100);
    assertColour(fitted, 31, 31, 3, 0, 0, 100);
  }

  private static byte[] withSegment(byte[] jpeg, String segment) {
    String hex = HexFormat.of().formatHex(jpeg);
    return HexFormat.of().parseHex(hex.substring(0, 4) + segment + hex.substring(4));
  }
}
