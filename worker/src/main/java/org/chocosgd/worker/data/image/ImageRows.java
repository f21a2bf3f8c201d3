package org.chocosgd.worker.data.image;

import java.nio.file.Path;
import java.util.List;
import java.util.function.IntFunction;
import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.Moments;
import org.chocosgd.worker.data.Permutation;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.Shape;
import org.jspecify.annotations.Nullable;

/** Images that stay as decoded until a batch needs them. A table per channel normalises bytes. */
public final class ImageRows implements Rows {
  private static final int LEVELS = 256;

  /** Gives an image's bytes, which are valid until the next call. */
  @FunctionalInterface
  interface Pixels {
    byte[] of(int row);
  }

  private final Shape.Image shape;
  private final int channels;
  private final int plane;
  private final int[] labels;
  private final IntFunction<Bitmap> bitmaps;

  /** Set where the images have the right shape already, so that a copy allocates nothing. */
  private @Nullable Pixels pixels;

  private final int measured;
  private final boolean streamed;
  private final float[][] tables;
  private List<Float> mean = List.of();
  private List<Float> deviation = List.of();
  private @Nullable Long augmentationKey;

  /** The moments are taken over {@code measured} images at most. */
  ImageRows(Shape.Image shape, int[] labels, Pixels pixels, int measured) {
    this(shape, labels, row -> new Bitmap(shape, pixels.of(row)), measured, false);
    this.pixels = pixels;
  }

  private ImageRows(
      Shape.Image shape,
      int[] labels,
      IntFunction<Bitmap> bitmaps,
      int measured,
      boolean streamed) {
    this.shape = shape;
    this.channels = shape.channels();
    this.plane = shape.height() * shape.width();
    this.labels = labels;
    this.bitmaps = bitmaps;

    this.measured = measured;
    this.streamed = streamed;
    this.tables = new float[channels][LEVELS];
  }

  /** Pictures of any size that are in memory. */
  static ImageRows held(
      Shape.Image shape, int[] labels, IntFunction<Bitmap> bitmaps, int measured) {
    return new ImageRows(shape, labels, bitmaps, measured, false);
  }

  /** Pictures of any size that are decoded at each use, by several threads at once. */
  static ImageRows streamed(
      Shape.Image shape, int[] labels, IntFunction<Bitmap> bitmaps, int measured) {
    return new ImageRows(shape, labels, bitmaps, measured, true);
  }

  /** Unlabelled image files, each decoded when a batch needs it. */
  public static Rows ofFiles(List<Path> files, Shape.Image shape) {
    files.parallelStream().forEach(ImageFile::checkSignature);
    return streamed(
        shape, new int[files.size()], row -> ImageFile.decode(files.get(row), shape), 0);
  }

  @Override
  public int count() {
    return labels.length;
  }

  @Override
  public int label(int row) {
    return labels[row];
  }

  @Override
  public Moments moments(int first, int stride) {
    PixelMoments moments = new PixelMoments(shape);
    int own = (labels.length - first + stride - 1) / stride;
    long images = Math.min(own, measured);
    for (int taken = 0; taken < images; taken++) {
      // A folder's rows come class by class, so the first few would be no fair sample.
      int index = images == own ? taken : Permutation.at(0, own, taken);
      moments.add(plain(first + index * stride));
    }
    return moments.result();
  }

  @Override
  public Rows inTermsOf(Schema network) {
    mean = network.mean();
    deviation = network.deviation();
    for (int channel = 0; channel < channels; channel++) {
      for (int level = 0; level < LEVELS; level++) {
        tables[channel][level] = (level / 255f - mean.get(channel)) / deviation.get(channel);
      }
    }
    return this;
  }

  @Override
  public void copy(int row, float[] into, int offset) {
    if (pixels != null) {
      put(pixels.of(row), into, offset);
    } else {
      put(plain(row), into, offset);
    }
  }

  @Override
  public void augment(long key) {
    augmentationKey = key;
  }

  @Override
  public void copyForTraining(int row, long examplesSeen, float[] into, int offset) {
    if (augmentationKey == null) {
      copy(row, into, offset);
    } else {
      SeededRandom random = new SeededRandom(SeededRandom.key(augmentationKey, examplesSeen));
      put(Augmentation.view(bitmaps.apply(row), shape, random), into, offset);
    }
  }

  @Override
  public boolean copiesInParallel() {
    return streamed;
  }

  private Bitmap plain(int row) {
    return bitmaps.apply(row).fitted(shape);
  }

  private void put(Bitmap image, float[] into, int offset) {
    if (!image.isDeep()) {
      put(image.levels(), into, offset);
      return;
    }
    float[] values = image.values();
    for (int channel = 0; channel < channels; channel++) {
      float centre = mean.get(channel);
      float spread = deviation.get(channel);
      for (int i = channel * plane; i < (channel + 1) * plane; i++) {
        into[offset + i] = (values[i] - centre) / spread;
      }
    }
  }

  private void put(byte[] levels, float[] into, int offset) {
    for (int channel = 0; channel < channels; channel++) {
      float[] table = tables[channel];
      for (int i = channel * plane; i < (channel + 1) * plane; i++) {
        into[offset + i] = table[levels[i] & 0xFF];
      }
    }
  }
}
