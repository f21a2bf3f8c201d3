package org.chocosgd.worker.data.image;

import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.chocosgd.worker.data.FolderListing;
import org.chocosgd.worker.data.SourceRequest;
import org.jspecify.annotations.Nullable;

/** Where in a folder of images the training and the test classes lie. */
record SplitFolders(Path training, @Nullable Path test) {
  private static final List<String> TRAINING = List.of("train", "training");

  /** In the order of preference. */
  private static final List<String> TEST = List.of("test", "testing", "val", "valid", "validation");

  /** These stand for a test split only where none of the usual names does. */
  private static final List<String> RARER_TEST = List.of("eval", "evaluation", "dev", "holdout");

  private static final Pattern BETWEEN_WORDS = Pattern.compile("\\P{L}+|(?<=\\p{Ll})(?=\\p{Lu})");
  private static final Pattern SUFFIX = Pattern.compile("(dataset|set|data|images|imgs?)$");
  private static final int MAX_WRAPPERS = 4;

  static SplitFolders find(SourceRequest request) {
    Path root = Path.of(request.name());
    Path top = unwrapped(root, MAX_WRAPPERS);
    List<Path> folders = ClassFolders.list(top);
    Optional<Path> training = training(folders);
    if (training.isEmpty()) {
      // Longer names may well be classes, such as freight_train and test_tube, if their rests
      // differ.
      boolean unlabelled =
          (exactly(folders, TRAINING).findAny().isPresent()
                  && exactly(folders, TEST).findAny().isPresent())
              || arePaired(folders);
      if (folders.isEmpty() || unlabelled) {
        throw request.refuse(
            "the images have no classes; put them in a subfolder for each class, such as "
                + (unlabelled ? "train/" : "")
                + "cat/1.jpg");
      }
      return new SplitFolders(top, null);
    }
    Path inner = undoubled(training.get());
    // A competition's test folder has no classes; its validation folder then takes its place.
    ClassFolders classes = ClassFolders.in(inner, List.of(), false);
    return new SplitFolders(
        inner,
        tests(folders)
            .map(SplitFolders::undoubled)
            .filter(folder -> !folder.equals(inner))
            .filter(folder -> ClassFolders.in(folder, List.of(), false).sharesAClassWith(classes))
            .findFirst()
            .orElse(null));
  }

  /** The folders of images in and below the root that belong to neither split. */
  Stream<Path> unused(Path folder) {
    if (folder.equals(training) || folder.equals(test)) {
      return Stream.of();
    }
    return training.startsWith(folder) || (test != null && test.startsWith(folder))
        ? ClassFolders.list(folder).stream().flatMap(this::unused)
        : Stream.of(folder);
  }

  /**
   * A folder named train that holds images itself is a class, like bus and car beside it. So is
   * train_station, even with subfolders, unless it is alone or has a test split beside it.
   */
  private static Optional<Path> training(List<Path> folders) {
    boolean anyName = folders.size() == 1 || tests(folders).findAny().isPresent();
    return Stream.concat(
            exactly(folders, TRAINING), anyName ? withWord(folders, TRAINING) : Stream.of())
        .filter(SplitFolders::holdsClasses)
        .findFirst();
  }

  private static Stream<Path> tests(List<Path> folders) {
    return Stream.of(exactly(folders, TEST), withWord(folders, TEST), withWord(folders, RARER_TEST))
        .flatMap(found -> found);
  }

  /** Whether two names differ only in the split's word, as seg_train and seg_test do. */
  private static boolean arePaired(List<Path> folders) {
    return withWord(folders, TRAINING)
        .anyMatch(
            training ->
                withWord(folders, TEST)
                    .anyMatch(test -> !test.equals(training) && rest(test).equals(rest(training))));
  }

  /**
   * An unpacked archive often has a single folder around the splits, or around a split's classes.
   */
  private static Path unwrapped(Path folder, int depth) {
    List<Path> inside = ClassFolders.list(folder);
    if (depth == 0 || inside.size() != 1 || !holdsClasses(inside.get(0))) {
      return folder;
    }
    Path only = inside.get(0);
    Path deepest = unwrapped(only, depth - 1);
    boolean wraps =
        !deepest.equals(only)
            || isNamedLike(only, folder)
            || tests(inside).findAny().isPresent()
            || training(ClassFolders.list(only)).isPresent();
    return wraps ? deepest : folder;
  }

  /** The inner folder of seg_train/seg_train or training_set/train. */
  private static Path undoubled(Path split) {
    List<Path> inside = ClassFolders.list(split);
    return inside.size() == 1
            && holdsClasses(inside.get(0))
            && Stream.concat(withWord(inside, TRAINING), tests(inside)).findAny().isPresent()
        ? inside.get(0)
        : split;
  }

  private static boolean isNamedLike(Path folder, Path other) {
    return FolderListing.key(folder).equals(FolderListing.key(other.toAbsolutePath().normalize()));
  }

  private static boolean holdsClasses(Path folder) {
    return ClassFolders.list(folder).size()
        > FolderListing.entries(folder).stream().filter(ImageListing::isImage).count();
  }

  private static Stream<Path> exactly(List<Path> folders, List<String> names) {
    return names.stream()
        .flatMap(name -> folders.stream().filter(folder -> FolderListing.key(folder).equals(name)));
  }

  private static Stream<Path> withWord(List<Path> folders, List<String> names) {
    return names.stream()
        .flatMap(name -> folders.stream().filter(folder -> words(folder).anyMatch(name::equals)));
  }

  private static List<String> rest(Path folder) {
    return words(folder).filter(word -> !TRAINING.contains(word) && !TEST.contains(word)).toList();
  }

  /** Each of seg_train, TrainingSet, trainset and train2017 has a split's name among its words. */
  private static Stream<String> words(Path folder) {
    return BETWEEN_WORDS
        .splitAsStream(FolderListing.name(folder))
        .map(word -> SUFFIX.matcher(word.toLowerCase(Locale.ROOT)).replaceFirst(""));
  }
}
