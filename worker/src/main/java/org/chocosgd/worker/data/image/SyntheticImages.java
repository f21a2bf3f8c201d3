package org.chocosgd.worker.data.image;

import java.util.Arrays;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.DataSource;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.SourceRequest;
import org.chocosgd.worker.data.Split;

/**
 * Images drawn when a batch needs them. In each channel a class has a brightness and a pattern of
 * stripes, which dense and convolutional networks can both learn, under noise that is the row's
 * own.
 */
public record SyntheticImages(Shape.Image shape, int classCount, long seed) implements DataSource {
  private static final Pattern NAME =
      Pattern.compile("synthetic:(\\d{1,9})x(\\d{1,9})x(\\d{1,9})(?::(\\d{1,9}))?");
  private static final int MAX_VALUES = 1 << 24;
  private static final int MAX_CHANNELS = 4096;
  // Bounds the work of testing and of measuring moments, whatever the image's size.
  private static final int SAMPLED_VALUES = 1 << 22;
  private static final int STRIPE_HEIGHT = 32;
  private static final int[] WAVE =
      IntStream.range(0, 256)
          .map(i -> (int) (STRIPE_HEIGHT * StrictMath.sin(i * Math.PI / 128)))
          .toArray();

  public static SyntheticImages parse(SourceRequest request) {
    Matcher name = NAME.matcher(request.name());
    if (!name.matches()) {
      throw request.refuse(
          "write synthetic:CxHxW or synthetic:CxHxW:CLASSES, such as synthetic:3x32x32:10");
    }
    int channels = Integer.parseInt(name.group(1));
    int height = Integer.parseInt(name.group(2));
    int width = Integer.parseInt(name.group(3));
    int classes = name.group(4) == null ? 10 : Integer.parseInt(name.group(4));
    double values = (double) channels * height * width;
    if (values < 1 || values > MAX_VALUES || channels > MAX_CHANNELS) {
      throw request.refuse(
          "an image must have 1 to "
              + MAX_VALUES
              + " values, in at most "
              + MAX_CHANNELS
              + " channels");
    }
    if (classes < 2 || classes > ClassNames.LIMIT) {
      throw request.refuse("there must be 2 to " + ClassNames.LIMIT + " classes");
    }
    return new SyntheticImages(new Shape.Image(channels, height, width), classes, request.seed());
  }

  @Override
  public ExampleFormat format() {
    return ExampleFormat.images(shape);
  }

  @Override
  public Split training() {
    return new GeneratedSplit(this, "training noise", Math.max(10_000, 10 * classCount));
  }

  @Override
  public Split test() {
    return new GeneratedSplit(this, "test noise", sampledRows());
  }

  private int sampledRows() {
    return Math.max(32, Math.min(1_000, SAMPLED_VALUES / shape.size()));
  }

  /** A level is brightness (96 to 159) + stripe (±32) + noise (−64 to 63), so it fits a byte. */
  private byte[] draw(long classKey, long rowKey, byte[] into) {
    int i = 0;
    long noise = 0;
    for (int channel = 0; channel < shape.channels(); channel++) {
      long look = SeededRandom.key(classKey, channel);
      int brightness = 96 + (int) (look & 63);
      int across = (int) ((look >>> 8) & 63) + 8;
      int down = (int) ((look >>> 16) & 127) - 64;
      for (int y = 0; y < shape.height(); y++) {
        int phase = (int) (look >>> 24) + y * down;
        for (int x = 0; x < shape.width(); x++, i++, phase += across) {
          noise = (i & 7) == 0 ? SeededRandom.key(rowKey, i) : noise >>> 8;
          into[i] = (byte) (brightness + WAVE[phase & 255] + (int) (noise & 127) - 64);
        }
      }
    }
    return into;
  }

  private record GeneratedSplit(SyntheticImages source, String purpose, int rows) implements Split {
    @Override
    public ExampleFormat format() {
      return source.format();
    }

    @Override
    public List<String> classes() {
      return IntStream.range(0, source.classCount).mapToObj(Integer::toString).toList();
    }

    @Override
    public byte[] fingerprint() {
      return Sha256.of(source.shape + " " + source.classCount + " " + source.seed + " " + purpose);
    }

    @Override
    public Rows load(int[] wanted, ExampleFormat format, List<String> agreedClasses) {
      int[] places = ClassNames.places(classes(), agreedClasses);
      int[] labels = Arrays.stream(wanted).map(row -> places[row % places.length]).toArray();
      // The same for every seed, so that `evaluate` tests the task that was learnt.
      long looks = SeededRandom.of(0, "synthetic classes").nextLong();
      long noises = SeededRandom.of(source.seed, purpose).nextLong();
      byte[] canvas = new byte[source.shape.size()];
      ImageRows.Pixels pixels =
          row ->
              source.draw(
                  SeededRandom.key(looks, wanted[row] % places.length),
                  SeededRandom.key(noises, wanted[row]),
                  canvas);
      return new ImageRows(source.shape, labels, pixels, source.sampledRows());
    }
  }
}
