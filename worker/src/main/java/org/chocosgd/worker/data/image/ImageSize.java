package org.chocosgd.worker.data.image;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.DataSource;
import org.chocosgd.worker.data.Shape;
import org.jspecify.annotations.Nullable;

/** The one shape to which a folder's images are brought. */
public final class ImageSize {
  private static final Pattern FLAG = Pattern.compile("([13])x([1-9]\\d{0,3})x([1-9]\\d{0,3})");
  private static final int LARGEST_KEPT_SIDE = 256;
  private static final int LARGEST_SIDE = 2048;

  private ImageSize() {}

  /** The source at the size that {@code --image-size} gives, if it gives one. */
  public static DataSource apply(@Nullable String flag, DataSource source, String name) {
    if (flag == null) {
      return source;
    }
    Matcher parts = FLAG.matcher(flag);
    if (!parts.matches() || Math.max(number(parts, 2), number(parts, 3)) > LARGEST_SIDE) {
      throw new BadInputException(
          "--image-size %s: write CxHxW with 1 or 3 channels and sides up to %d, such as 3x224x224"
              .formatted(flag, LARGEST_SIDE));
    }
    Shape.Image shape = new Shape.Image(number(parts, 1), number(parts, 2), number(parts, 3));
    DataSource scaled = source.scaledTo(shape);
    if (!scaled.format().shape().equals(shape)) {
      throw new BadInputException(
          "--image-size scales a folder of images, but %s holds %s; leave it out"
              .formatted(name, source.format().shape()));
    }
    return scaled;
  }

  /** Small images of one size stay as they are. Others get the customary size near their median. */
  static Shape.Image choose(List<Shape.Image> sample) {
    int channels = sample.stream().mapToInt(Shape.Image::channels).max().orElseThrow();
    int height = sample.get(0).height();
    int width = sample.get(0).width();
    if (Math.max(height, width) <= LARGEST_KEPT_SIDE
        && sample.stream().allMatch(image -> image.height() == height && image.width() == width)) {
      return new Shape.Image(channels, height, width);
    }
    int median =
        sample.stream()
            .mapToInt(image -> Math.min(image.height(), image.width()))
            .sorted()
            .toArray()[sample.size() / 2];
    int side = median >= 128 ? 224 : median >= 48 ? 64 : 32;
    return new Shape.Image(channels, side, side);
  }

  private static int number(Matcher parts, int group) {
    return Integer.parseInt(parts.group(group));
  }
}
