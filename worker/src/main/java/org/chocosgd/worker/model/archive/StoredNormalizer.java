package org.chocosgd.worker.model.archive;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.chocosgd.worker.data.Shape;

/**
 * What a normalizer of DL4J's does to the input: (raw − mean) / deviation. DL4J's own reader would
 * load any class that the file names.
 */
public record StoredNormalizer(List<Float> mean, List<Float> deviation) {
  private static final float BYTE_RANGE = 255;

  /** Per column or channel of the input. Empty for a normalizer that cannot be put that way. */
  public static Optional<StoredNormalizer> read(byte[] entry, Shape input, Consumer<String> notices)
      throws IOException {
    ByteBuffer in = ByteBuffer.wrap(entry);
    if (entry.length < 16
        || in.getShort(0) != 10
        || !Nd4jRowFormat.text(in).equals("NORMALIZER")
        || in.getInt() != 1) {
      return Optional.empty();
    }
    String kind = Nd4jRowFormat.text(in);
    int groups = input instanceof Shape.Image image ? image.channels() : input.size();
    if (kind.equals("IMAGE_MIN_MAX")) {
      double low = in.getDouble();
      double high = in.getDouble();
      float top = input instanceof Shape.Image ? 1 : (float) in.getDouble();
      return ranged(new float[] {0}, new float[] {top}, low, high).grouped(groups, groups);
    } else if (!kind.equals("STANDARDIZE") && !kind.equals("MIN_MAX")) {
      return Optional.empty();
    }
    if (in.get() != 0) {
      notices.accept(
          "its normalizer also scales the labels, which choco does not: the network learns the label in its own units");
    }
    StoredNormalizer scale;
    if (kind.equals("MIN_MAX")) {
      double low = in.getDouble();
      double high = in.getDouble();
      scale = ranged(Nd4jRowFormat.read(in), Nd4jRowFormat.read(in), low, high);
    } else {
      scale = new StoredNormalizer(boxed(Nd4jRowFormat.read(in)), boxed(Nd4jRowFormat.read(in)));
    }
    // Pixels from 0 to 1 cannot have such figures.
    if (input instanceof Shape.Image && scale.deviation.stream().anyMatch(value -> value > 2)) {
      notices.accept(
          "its normalizer is for pixels from 0 to 255; the saved one is for pixels from 0 to 1");
      scale = new StoredNormalizer(fromBytes(scale.mean), fromBytes(scale.deviation));
    }
    return scale.grouped(groups, input.size());
  }

  /** The scale that takes [min, max] to [low, high]. */
  private static StoredNormalizer ranged(float[] min, float[] max, double low, double high) {
    List<Float> mean = new ArrayList<>();
    List<Float> deviation = new ArrayList<>();
    for (int i = 0; i < min.length; i++) {
      double width = Math.max(max[i] - min[i], 1e-5) / (high - low);
      mean.add((float) (min[i] - low * width));
      deviation.add((float) width);
    }
    return new StoredNormalizer(mean, deviation);
  }

  /** Takes one figure for all, one for each group, or one for each value if a group's are equal. */
  private Optional<StoredNormalizer> grouped(int groups, int size) {
    int count = mean.size();
    if (deviation.size() != count || (count != 1 && count != groups && count != size)) {
      return Optional.empty();
    }
    int run = Math.max(1, count / groups);
    for (int i = 0; i < count; i++) {
      int first = i - i % run;
      if (!mean.get(i).equals(mean.get(first))
          || !deviation.get(i).equals(deviation.get(first))
          || !Float.isFinite(mean.get(i) / deviation.get(i))) {
        return Optional.empty();
      }
    }
    StoredNormalizer scale = new StoredNormalizer(new ArrayList<>(), new ArrayList<>());
    for (int group = 0; group < groups; group++) {
      scale.mean.add(mean.get(group * run % count));
      scale.deviation.add(deviation.get(group * run % count));
    }
    return Optional.of(scale);
  }

  private static List<Float> fromBytes(List<Float> values) {
    return values.stream().map(value -> value / BYTE_RANGE).toList();
  }

  private static List<Float> boxed(float[] values) {
    List<Float> list = new ArrayList<>();
    for (float value : values) {
      list.add(value);
    }
    return list;
  }
}
