package org.chocosgd.worker.data.image;

import java.nio.file.Path;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.FolderListing;

/** Names the class of each folder. Spellings of one value, such as Cat and cat, are one class. */
final class ClassFolders {
  private final boolean literal;
  private final Map<String, String> names = new HashMap<>();

  private ClassFolders(boolean literal) {
    this.literal = literal;
  }

  /**
   * For the folders in {@code parent}. Of several spellings the first in order names the class.
   *
   * @param known spellings that come before all others: those of the training images
   * @param literal each spelling is a class of its own
   */
  static ClassFolders in(Path parent, List<String> known, boolean literal) {
    ClassFolders classes = new ClassFolders(literal);
    Stream.concat(known.stream(), list(parent).stream().map(classes::spelling).sorted())
        .forEachOrdered(name -> classes.names.putIfAbsent(classes.key(name), name));
    return classes;
  }

  /** The folders in {@code parent} that have images in or below them. */
  static List<Path> list(Path parent) {
    return FolderListing.entries(parent).stream().filter(ImageListing::holdsImages).toList();
  }

  String classOf(Path folder) {
    String name = spelling(folder);
    return names.getOrDefault(key(name), name);
  }

  List<String> names() {
    return ClassNames.sorted(names.values());
  }

  boolean sharesAClassWith(ClassFolders other) {
    return !Collections.disjoint(names.keySet(), other.names.keySet());
  }

  private String spelling(Path folder) {
    String name = FolderListing.name(folder);
    return ClassNames.canonical(literal || name.isBlank() ? name : name.strip());
  }

  private String key(String name) {
    return literal ? name : ClassNames.key(name);
  }
}
