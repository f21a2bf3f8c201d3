package org.chocosgd.worker.data;

import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;

/**
 * Keeps published files in a cache folder. A file gets its name only when it is whole and checked,
 * and a lock lets one process download while the others wait. Without locks, each downloads for
 * itself.
 *
 * @param mirrors addresses of folders, tried in turn
 * @param pause the wait before the second round of the mirrors; it grows with each round
 */
public record DownloadCache(Path folder, List<URI> mirrors, Duration pause) {
  public static final String REMEDY = "delete it, and it will be downloaded again";

  private static final int ROUNDS = 3;
  private static final String PART = ".part";
  private static final Duration ABANDONED = Duration.ofDays(1);
  // A file lock keeps other processes out, but throws at a second thread of this one.
  private static final Object THREADS = new Object();

  /** The folder for all of choco's downloads. */
  public static Path cache(Map<String, String> environment) {
    for (String variable : List.of("CHOCO_CACHE", "XDG_CACHE_HOME")) {
      String value = environment.getOrDefault(variable, "");
      if (!value.isEmpty()) {
        return Path.of(value, "choco");
      }
    }
    String home = environment.getOrDefault("HOME", "");
    return Path.of(home.isEmpty() ? System.getProperty("user.home") : home, ".cache", "choco");
  }

  /** Returns once all the files are in the folder with the right content. */
  public void fetch(List<GzipFile> files, Consumer<String> notices) {
    List<GzipFile> missing = files.stream().filter(file -> !isCached(file)).toList();
    if (missing.isEmpty()) {
      return;
    }
    synchronized (THREADS) {
      try {
        Files.createDirectories(folder);
        try (FileChannel lock =
            FileChannel.open(
                folder.resolve(".lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
          awaitTurn(lock, notices);
          removeAbandonedParts();
          for (GzipFile file : missing) {
            if (!isCached(file)) {
              download(file, missing, notices);
            }
          }
        }
      } catch (IOException e) {
        throw new BadInputException(
            "cannot write to "
                + folder
                + " ("
                + Excerpt.of(e)
                + "); set CHOCO_CACHE to a folder that you can write to",
            e);
      }
    }
  }

  private void awaitTurn(FileChannel lock, Consumer<String> notices) {
    try {
      if (lock.tryLock() == null) {
        notices.accept("waiting for another process that is downloading into " + folder);
        lock.lock();
      }
    } catch (IOException noLocksHere) {
      // The lock only saves traffic, and some cluster file systems have none.
    }
  }

  /** Those of processes that were killed. */
  private void removeAbandonedParts() throws IOException {
    long before = System.currentTimeMillis() - ABANDONED.toMillis();
    try (Stream<Path> files = Files.list(folder)) {
      files
          .map(Path::toFile)
          .filter(file -> file.getName().endsWith(PART) && file.lastModified() < before)
          .forEach(File::delete);
    }
  }

  private boolean isCached(GzipFile file) {
    Path path = folder.resolve(file.name());
    if (!Files.exists(path)) {
      return false;
    }
    try {
      file.verify(path);
      return true;
    } catch (IOException e) {
      throw new BadInputException(path + " is damaged (" + Excerpt.of(e) + "); " + REMEDY, e);
    }
  }

  private void download(GzipFile file, List<GzipFile> missing, Consumer<String> notices)
      throws IOException {
    // Mirrors may pack the same content differently, so none goes on with another's bytes.
    List<Download> downloads =
        mirrors.stream()
            .map(
                mirror ->
                    new Download(
                        mirror.resolve(file.name()),
                        folder.resolve(file.name() + "." + UUID.randomUUID() + PART),
                        System.getenv()))
            .toList();
    Map<Download, String> faults = new LinkedHashMap<>();
    try {
      for (int round = 0; round < ROUNDS; round++) {
        sleep(pause.multipliedBy(round));
        for (Download download : downloads) {
          notices.accept("downloading " + download.address());
          Path whole;
          try {
            whole = download.fetch(file, notices);
          } catch (IOException e) {
            faults.put(download, download.address().getAuthority() + ": " + Excerpt.of(e));
            notices.accept("the download of " + file.name() + " failed: " + faults.get(download));
            continue;
          }
          Files.move(whole, folder.resolve(file.name()), StandardCopyOption.ATOMIC_MOVE);
          return;
        }
      }
    } finally {
      downloads.forEach(Download::close);
    }
    String names =
        missing.stream()
            .map(GzipFile::name)
            .filter(name -> !Files.exists(folder.resolve(name)))
            .collect(Collectors.joining(", "));
    throw new BadInputException(
        "cannot download %s (%s); fetch %s from %s on another machine and put them in %s"
            .formatted(
                file.name(),
                String.join("; ", faults.values()),
                names,
                mirrors.stream().map(URI::toString).collect(Collectors.joining(" or ")),
                folder));
  }

  private static void sleep(Duration duration) {
    try {
      Thread.sleep(duration.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new RunFailedException("the download was interrupted", e);
    }
  }
}
