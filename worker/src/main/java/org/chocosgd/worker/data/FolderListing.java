package org.chocosgd.worker.data;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;

/** Lists folders in the same order on every machine, without what operating systems leave there. */
public final class FolderListing {
  private static final Set<String> LITTER =
      Set.of(
          "thumbs.db", "ehthumbs.db", "desktop.ini", "__macosx", "@eadir", "icon\r", "lost+found");

  private FolderListing() {}

  /** Empty for anything but a folder. */
  public static List<Path> entries(Path folder) {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.filter(entry -> !isSystemFile(entry)).sorted().toList();
    } catch (IOException e) {
      throw unreadable(folder, e);
    } catch (UncheckedIOException e) {
      throw unreadable(folder, Objects.requireNonNull(e.getCause()));
    }
  }

  /** The last part of the path, in lower case. */
  public static String key(Path path) {
    return String.valueOf(path.getFileName()).toLowerCase(Locale.ROOT);
  }

  /** The last part of the path as UTF-8. Unlike its string, its URI ignores the locale. */
  public static String name(Path path) {
    String whole = path.toUri().getPath().replaceFirst("/$", "");
    return whole.substring(whole.lastIndexOf('/') + 1);
  }

  public static BadInputException unreadable(Path path, IOException e) {
    return new BadInputException("cannot read " + path + ": " + Excerpt.of(e), e);
  }

  private static boolean isSystemFile(Path entry) {
    String name = key(entry);
    return name.startsWith(".") || LITTER.contains(name);
  }
}
