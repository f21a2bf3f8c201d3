package org.chocosgd.worker.data.image;

import org.chocosgd.common.random.SeededRandom;
import org.chocosgd.worker.data.Shape;
import org.jspecify.annotations.Nullable;

/** The usual random views of a training image: a crop, mirrored half of the time. */
public final class Augmentation {
  private static final int LARGEST_SMALL_SIDE = 64;
  private static final int SIDE_PER_PADDING = 8;
  private static final double SMALLEST_AREA = 0.08;
  private static final double WIDEST = 4.0 / 3;
  private static final int ATTEMPTS = 10;

  private Augmentation() {}

  /** What {@code --augment} means for this data; null stands for no flag. */
  public static boolean isOn(@Nullable Boolean flag, Shape shape) {
    return shape instanceof Shape.Image image && (flag == null ? image.channels() == 3 : flag);
  }

  /** Whether views of this shape are cut from the image at its own size and proportions. */
  static boolean rescales(Shape.Image shape) {
    return Math.min(shape.height(), shape.width()) > LARGEST_SMALL_SIDE;
  }

  static Bitmap view(Bitmap bitmap, Shape.Image shape, SeededRandom random) {
    Bitmap crop =
        rescales(shape)
            ? bitmap.scaled(box(bitmap, shape, random), shape.height(), shape.width())
            : bitmap
                .fitted(shape)
                .shifted(shift(shape.height(), random), shift(shape.width(), random));
    return random.nextInt(2) == 0 ? crop : crop.upright(2);
  }

  /** For a crop of the image padded with black, by 4 pixels at 32×32 (He et al., 2016). */
  private static int shift(int side, SeededRandom random) {
    int padding = side / SIDE_PER_PADDING;
    return random.nextInt(2 * padding + 1) - padding;
  }

  /** 8% to 100% of the area, stretched by 3/4 to 4/3 (Szegedy et al., 2015). */
  private static Bitmap.Box box(Bitmap bitmap, Shape.Image target, SeededRandom random) {
    Shape.Image whole = bitmap.shape();
    double proportions = (double) target.width() / target.height();
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
      double share = SMALLEST_AREA + (1 - SMALLEST_AREA) * random.nextDouble();
      double area = share * whole.height() * whole.width();
      double ratio = proportions * StrictMath.pow(WIDEST, 2 * random.nextDouble() - 1);
      int height = (int) Math.round(Math.sqrt(area / ratio));
      int width = (int) Math.round(Math.sqrt(area * ratio));
      if (height > 0 && height <= whole.height() && width > 0 && width <= whole.width()) {
        return new Bitmap.Box(
            random.nextInt(whole.height() - height + 1),
            random.nextInt(whole.width() - width + 1),
            height,
            width);
      }
    }
    return bitmap.centre(proportions);
  }
}
