package org.chocosgd.worker.data.image;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.chocosgd.worker.data.DataSource;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.SourceRequest;
import org.chocosgd.worker.data.Split;
import org.jspecify.annotations.Nullable;

/** A folder with a subfolder of images for each class, or with train/ and test/ of that kind. */
public final class ImageFolder implements DataSource {

  private static final int SAMPLED_CLASSES = 16;
  private static final int SAMPLED_PER_CLASS = 8;

  private final Path root;
  private final SplitFolders splits;
  private final boolean literal;
  private final Map<Path, ImageListing> listings = new HashMap<>();
  private Shape.@Nullable Image shape;

  private ImageFolder(
      Path root, SplitFolders splits, boolean literal, Shape.@Nullable Image shape) {
    this.root = root;
    this.splits = splits;
    this.literal = literal;
    this.shape = shape;
  }

  /**
   * Finds the splits in the folder.
   *
   * @param literal each spelling of a folder's name is a class of its own
   */
  public static ImageFolder at(SourceRequest request, boolean literal) {
    return new ImageFolder(Path.of(request.name()), SplitFolders.find(request), literal, null);
  }

  @Override
  public ExampleFormat format() {
    return ExampleFormat.images(shape());
  }

  @Override
  public DataSource scaledTo(Shape.Image target) {
    return target.channels() == 1 || target.channels() == 3
        ? new ImageFolder(root, splits, literal, target)
        : this;
  }

  @Override
  public void fetch(Consumer<String> notices) {
    Stream<Path> strays =
        Stream.concat(Stream.of(splits.training()), Stream.ofNullable(splits.test()))
            .flatMap(folder -> listing(folder).skipped().stream());
    List<String> skipped =
        Stream.concat(splits.unused(root), strays)
            .map(path -> root.relativize(path).toString())
            .toList();
    if (!skipped.isEmpty()) {
      notices.accept(
          "left out of %s, as no training or test images of a class: %s"
              .formatted(root, Excerpt.of(skipped)));
    }
  }

  @Override
  public Split training() {
    return new ImageFolderSplit(listing(splits.training()), shape(), ImageFolderSplit.HELD_BYTES);
  }

  @Override
  public @Nullable Split test() {
    Path test = splits.test();
    return test == null
        ? null
        : new ImageFolderSplit(listing(test), shape(), ImageFolderSplit.HELD_BYTES);
  }

  private Shape.Image shape() {
    if (shape == null) {
      shape =
          ImageSize.choose(
              ImageListing.spread(ClassFolders.list(splits.training()), SAMPLED_CLASSES).stream()
                  .flatMap(folder -> ImageListing.sample(folder, SAMPLED_PER_CLASS))
                  .map(ImageFile::measure)
                  .toList());
    }
    return shape;
  }

  private ImageListing listing(Path folder) {
    return listings.computeIfAbsent(
        folder,
        absent -> {
          List<String> trained = ClassFolders.in(splits.training(), List.of(), literal).names();
          return new ImageListing(folder, ClassFolders.in(folder, trained, literal));
        });
  }
}
