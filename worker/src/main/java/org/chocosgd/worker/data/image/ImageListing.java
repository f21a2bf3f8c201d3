package org.chocosgd.worker.data.image;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Sha256;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.FolderListing;

/** The image files under a folder that has a subfolder for each class, class by class. */
public final class ImageListing {
  /** Some of these cannot be decoded. They count, so that they are refused and not passed over. */
  private static final Pattern IMAGE =
      Pattern.compile(
          "(?s).*\\.(jpe?g|jpe|jfif|png|bmp|gif|tiff?|webp|hei[cf]|avif|jxl|jp2|p[pgb]m)");

  private static final int MAX_DEPTH = 8;
  private static final int HASHED_FILES = 64;

  /** An image, with the index of its class. */
  record Entry(Path file, int label) {}

  private final List<Entry> entries = new ArrayList<>();
  private final List<String> classes = new ArrayList<>();
  private final List<Path> skipped = new ArrayList<>();
  private final MessageDigest digest = Sha256.start();
  private final byte[] fingerprint;

  ImageListing(Path root, ClassFolders names) {
    Map<String, List<Path>> folders = new HashMap<>();
    for (Path entry : FolderListing.entries(root)) {
      if (Files.isDirectory(entry) && holdsImages(entry)) {
        folders.computeIfAbsent(names.classOf(entry), name -> new ArrayList<>()).add(entry);
      } else {
        skipped.add(entry);
      }
    }
    for (String name : ClassNames.sorted(folders.keySet())) {
      digest.update((name + "/").getBytes(StandardCharsets.UTF_8));
      folders.getOrDefault(name, List.of()).forEach(folder -> add(folder, 0));
      classes.add(name);
    }
    // Hashing every file would read the whole set, so sizes stand in for all but a few.
    for (Entry entry : spread(entries, HASHED_FILES)) {
      try {
        digest.update(Files.readAllBytes(entry.file()));
      } catch (IOException e) {
        throw FolderListing.unreadable(entry.file(), e);
      }
    }
    fingerprint = digest.digest();
  }

  public static boolean isImage(Path file) {
    return IMAGE.matcher(FolderListing.key(file)).matches() && !Files.isDirectory(file);
  }

  public static boolean holdsImages(Path folder) {
    return holdsImages(folder, MAX_DEPTH);
  }

  private static boolean holdsImages(Path folder, int depth) {
    return depth > 0
        && FolderListing.entries(folder).stream()
            .anyMatch(entry -> isImage(entry) || holdsImages(entry, depth - 1));
  }

  /** An image itself, or all images below a folder, whatever their classes. */
  public static List<Path> allBelow(Path path) {
    return below(path, MAX_DEPTH).toList();
  }

  private static Stream<Path> below(Path path, int depth) {
    if (isImage(path)) {
      return Stream.of(path);
    }
    List<Path> entries = FolderListing.entries(path);
    if (depth < 0 && !entries.isEmpty()) {
      throw tooDeep(path);
    }
    return entries.stream().flatMap(entry -> below(entry, depth - 1));
  }

  private static BadInputException tooDeep(Path folder) {
    return new BadInputException(
        folder + " is nested too deeply; remove any link that leads back to a folder above it");
  }

  /** A few images from all over a folder, found without listing all of it. */
  static Stream<Path> sample(Path folder, int count) {
    List<Path> all = FolderListing.entries(folder);
    List<Path> images = all.stream().filter(ImageListing::isImage).toList();
    return images.isEmpty()
        ? all.stream()
            .filter(ImageListing::holdsImages)
            .limit(1)
            .flatMap(inner -> sample(inner, count))
        : spread(images, count).stream();
  }

  /** At most {@code count} items, evenly spaced. */
  static <T> List<T> spread(List<T> items, int count) {
    int taken = Math.min(count, items.size());
    return IntStream.range(0, taken)
        .mapToObj(i -> items.get((int) ((long) i * items.size() / taken)))
        .toList();
  }

  List<Entry> entries() {
    return entries;
  }

  List<String> classes() {
    return classes;
  }

  /** What is neither an image in a class's folder nor a system's litter. */
  List<Path> skipped() {
    return skipped;
  }

  byte[] fingerprint() {
    return fingerprint.clone();
  }

  private void add(Path folder, int depth) {
    if (depth > MAX_DEPTH) {
      throw tooDeep(folder);
    }
    for (Path entry : FolderListing.entries(folder)) {
      try {
        BasicFileAttributes kind = Files.readAttributes(entry, BasicFileAttributes.class);
        if (kind.isDirectory()) {
          add(entry, depth + 1);
        } else if (kind.isRegularFile() && IMAGE.matcher(FolderListing.key(entry)).matches()) {
          entries.add(new Entry(entry, classes.size()));
          digest.update(ByteBuffer.allocate(Long.BYTES).putLong(kind.size()).array());
        } else {
          skipped.add(entry);
        }
      } catch (IOException e) {
        throw FolderListing.unreadable(entry, e);
      }
    }
  }
}
