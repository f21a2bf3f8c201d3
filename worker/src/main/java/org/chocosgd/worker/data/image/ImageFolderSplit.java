package org.chocosgd.worker.data.image;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Rows;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.Split;

/**
 * Listed image files as rows. Few enough are decoded once; more stay on disk until a batch needs
 * them. The limit is fixed, so that a run does not depend on the machine's memory.
 */
record ImageFolderSplit(ImageListing listing, Shape.Image shape, long heldBytes) implements Split {
  static final long HELD_BYTES = 256L << 20;

  private static final int MEASURED_IMAGES = 256;
  private static final int PROBED_FOR_DEPTH = 8;
  // An image that is held for rescaled crops keeps up to this many times the target's pixels.
  private static final int SPARE_PIXELS = 2;

  @Override
  public ExampleFormat format() {
    return ExampleFormat.images(shape);
  }

  @Override
  public int rows() {
    return listing.entries().size();
  }

  @Override
  public List<String> classes() {
    return listing.classes();
  }

  @Override
  public byte[] fingerprint() {
    return listing.fingerprint();
  }

  @Override
  public Rows load(int[] wanted, ExampleFormat format, List<String> agreedClasses) {
    Shape.Image target = (Shape.Image) format.shape();
    int[] places = ClassNames.places(classes(), agreedClasses);
    List<ImageListing.Entry> entries = listing.entries();
    int[] labels = Arrays.stream(wanted).map(row -> places[entries.get(row).label()]).toArray();
    List<Path> files = Arrays.stream(wanted).mapToObj(row -> entries.get(row).file()).toList();
    long bytes =
        (long) files.size() * target.size() * (Augmentation.rescales(target) ? SPARE_PIXELS : 1);
    if (bytes > heldBytes || (bytes * Float.BYTES > heldBytes && areDeep(files, target))) {
      files.parallelStream().forEach(ImageFile::checkSignature);
      return ImageRows.streamed(
          target, labels, row -> ImageFile.decode(files.get(row), target), MEASURED_IMAGES);
    }
    List<Bitmap> held =
        files.parallelStream()
            .map(file -> reduced(ImageFile.decode(file, target), target))
            .toList();
    int measured = Augmentation.rescales(target) ? MEASURED_IMAGES : Integer.MAX_VALUE;
    return ImageRows.held(target, labels, held::get, measured);
  }

  private boolean areDeep(List<Path> files, Shape.Image target) {
    return ImageListing.spread(files, PROBED_FOR_DEPTH).stream()
        .anyMatch(file -> ImageFile.decode(file, target).isDeep());
  }

  private static Bitmap reduced(Bitmap bitmap, Shape.Image target) {
    if (!Augmentation.rescales(target)) {
      return bitmap.fitted(target);
    }
    Shape.Image whole = bitmap.shape();
    double scale = Math.sqrt((double) SPARE_PIXELS * target.size() / whole.size());
    return scale >= 1
        ? bitmap
        : bitmap.scaled(
            new Bitmap.Box(0, 0, whole.height(), whole.width()),
            Math.max(1, (int) (scale * whole.height())),
            Math.max(1, (int) (scale * whole.width())));
  }
}
