package org.chocosgd.worker.data.image;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.chocosgd.worker.data.DataSource;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.FolderListing;
import org.chocosgd.worker.data.Shape;
import org.chocosgd.worker.data.SourceRequest;
import org.chocosgd.worker.data.Split;
import org.jspecify.annotations.Nullable;

/** A folder with a subfolder of images for each class, or with train/ and test/ of that kind. */
public final class ImageFolder implements DataSource {
  private static final List<String> TRAINING = List.of("train", "training");
  private static final List<String> TEST = List.of("test", "testing", "val", "valid", "validation");
  private static final int SAMPLED_CLASSES = 16;
  private static final int SAMPLED_PER_CLASS = 8;

  private final Path root;
  private final Path training;
  private final @Nullable Path test;
  private final Map<Path, ImageListing> listings = new HashMap<>();
  private Shape.@Nullable Image shape;

  private ImageFolder(Path root, Path training, @Nullable Path test, Shape.@Nullable Image shape) {
    this.root = root;
    this.training = training;
    this.test = test;
    this.shape = shape;
  }

  public static ImageFolder at(SourceRequest request) {
    Path root = Path.of(request.name());
    List<Path> folders = classFolders(root);
    // A folder named train that holds images itself is a class, like bus and car beside it.
    Path training =
        named(folders, TRAINING)
            .filter(folder -> classFolders(folder).size() > loose(folder))
            .findFirst()
            .orElse(null);
    if (training == null) {
      boolean unlabelled =
          named(folders, TRAINING).findAny().isPresent()
              && named(folders, TEST).findAny().isPresent();
      if (folders.isEmpty() || unlabelled) {
        throw request.refuse(
            "the images have no classes; put them in a subfolder for each class, such as "
                + (unlabelled ? "train/" : "")
                + "cat/1.jpg");
      }
      return new ImageFolder(root, root, null, null);
    }
    // A competition's test folder has no classes; its validation folder then takes its place.
    Set<String> classes = classNames(training);
    Path test =
        named(folders, TEST)
            .filter(folder -> classNames(folder).stream().anyMatch(classes::contains))
            .findFirst()
            .orElse(null);
    return new ImageFolder(root, training, test, null);
  }

  @Override
  public ExampleFormat format() {
    return ExampleFormat.images(shape());
  }

  @Override
  public DataSource scaledTo(Shape.Image target) {
    return target.channels() == 1 || target.channels() == 3
        ? new ImageFolder(root, training, test, target)
        : this;
  }

  @Override
  public void fetch(Consumer<String> notices) {
    Stream<Path> unused =
        root.equals(training)
            ? Stream.of()
            : classFolders(root).stream()
                .filter(other -> !other.equals(training) && !other.equals(test));
    Stream<Path> strays =
        Stream.concat(Stream.of(training), Stream.ofNullable(test))
            .flatMap(folder -> listing(folder).skipped().stream());
    List<String> skipped =
        Stream.concat(unused, strays).map(path -> root.relativize(path).toString()).toList();
    if (!skipped.isEmpty()) {
      notices.accept(
          "left out of %s, as no training or test images of a class: %s"
              .formatted(root, Excerpt.of(skipped)));
    }
  }

  @Override
  public Split training() {
    return new ImageFolderSplit(listing(training), shape(), ImageFolderSplit.HELD_BYTES);
  }

  @Override
  public @Nullable Split test() {
    return test == null
        ? null
        : new ImageFolderSplit(listing(test), shape(), ImageFolderSplit.HELD_BYTES);
  }

  private Shape.Image shape() {
    if (shape == null) {
      shape =
          ImageSize.choose(
              ImageListing.spread(classFolders(training), SAMPLED_CLASSES).stream()
                  .flatMap(folder -> ImageListing.sample(folder, SAMPLED_PER_CLASS))
                  .map(ImageFile::measure)
                  .toList());
    }
    return shape;
  }

  private ImageListing listing(Path folder) {
    return listings.computeIfAbsent(folder, ImageListing::new);
  }

  private static Stream<Path> named(List<Path> folders, List<String> names) {
    return names.stream()
        .flatMap(name -> folders.stream().filter(folder -> FolderListing.key(folder).equals(name)));
  }

  private static long loose(Path folder) {
    return FolderListing.entries(folder).stream().filter(ImageListing::isImage).count();
  }

  private static List<Path> classFolders(Path folder) {
    return FolderListing.entries(folder).stream().filter(ImageListing::holdsImages).toList();
  }

  private static Set<String> classNames(Path folder) {
    return classFolders(folder).stream().map(ImageListing::className).collect(Collectors.toSet());
  }
}
