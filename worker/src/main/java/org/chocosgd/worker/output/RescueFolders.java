package org.chocosgd.worker.output;

import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sha256;

/**
 * Private temporary folders for the results that a worker's own folder cannot take. Nothing can be
 * noted on a full disk, so their names follow from that folder's path, and a launcher finds them.
 */
public final class RescueFolders {
  private final List<Path> places;
  private final Map<Path, Path> folders = new HashMap<>();

  /** Serves the files of one worker's folder. */
  public RescueFolders() {
    this(usualPlaces());
  }

  RescueFolders(List<Path> places) {
    this.places = places;
  }

  /**
   * Writes a file in the first place that takes it, and returns where it is.
   *
   * @param file where it should have gone
   */
  public Path save(Path file, AtomicFile.Creator creator) throws IOException {
    for (Path place : places) {
      try {
        Path folder = folders.get(place);
        if (folder == null || !Files.isDirectory(folder)) {
          folder = Files.createTempDirectory(place, prefix(file));
          folders.put(place, folder);
        }
        Path rescued = folder.resolve(file.getFileName());
        creator.create(rescued);
        return rescued;
      } catch (IOException | RunFailedException unusable) {
        Optional.ofNullable(folders.get(place))
            .ifPresent(folder -> discard(folder.resolve(file.getFileName())));
      }
    }
    throw new IOException("none of " + places + " can take it either");
  }

  /**
   * Where a worker's file is: in a rescue folder, or else at its own path.
   *
   * @param since when the worker started, as an earlier run may have had the same folder
   */
  public static Path locate(Path file, Instant since) {
    return usualPlaces().stream()
        .flatMap(place -> foldersFor(file, place).stream())
        .map(folder -> folder.resolve(file.getFileName()))
        .filter(copy -> Files.exists(copy) && copy.toFile().lastModified() >= since.toEpochMilli())
        .findFirst()
        .orElse(file);
  }

  /** Removes a rescued file, and its folder if that is then empty. */
  public static void discard(Path rescued) {
    rescued.toFile().delete();
    rescued.toFile().getParentFile().delete();
  }

  private static List<Path> usualPlaces() {
    return Stream.of(
            System.getProperty("java.io.tmpdir"),
            System.getProperty("user.home"),
            "/var/tmp",
            "/tmp",
            "/dev/shm")
        .map(name -> Path.of(name).toAbsolutePath())
        .distinct()
        .toList();
  }

  private static String prefix(Path file) {
    byte[] hash = Sha256.of(String.valueOf(file.toAbsolutePath().normalize().getParent()));
    return "choco-rescued-" + HexFormat.of().formatHex(hash, 0, 6) + "-";
  }

  private static List<Path> foldersFor(Path file, Path place) {
    List<Path> found = new ArrayList<>();
    try (DirectoryStream<Path> folders = Files.newDirectoryStream(place, prefix(file) + "*")) {
      for (Path folder : folders) {
        if (isPrivate(folder)) {
          found.add(folder);
        }
      }
    } catch (IOException | DirectoryIteratorException unreadable) {
      // Then nothing was saved there either.
    }
    return found;
  }

  /** Anyone may create a folder in these places. Only root can read another user's private one. */
  private static boolean isPrivate(Path folder) throws IOException {
    PosixFileAttributes attributes =
        Files.readAttributes(folder, PosixFileAttributes.class, LinkOption.NOFOLLOW_LINKS);
    return attributes.isDirectory()
        && attributes.permissions().equals(PosixFilePermissions.fromString("rwx------"))
        && (!System.getProperty("user.name").equals("root")
            || attributes.owner().getName().equals("root"));
  }
}
