package org.chocosgd.worker.download;

import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.output.AtomicFile;

/**
 * Keeps published files in a cache folder. A file gets its name only when it is whole and checked,
 * and a lock lets one process download while the others wait. Without locks, each downloads for
 * itself.
 *
 * @param mirrors addresses of folders, tried in turn
 * @param pause the wait before a request is repeated
 */
public record DownloadCache(Path folder, List<URI> mirrors, Duration pause) {
  public static final String REMEDY = "delete it, and it will be downloaded again";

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

  private void download(GzipFile file, List<GzipFile> missing, Consumer<String> notices) {
    List<String> faults = new ArrayList<>();
    for (URI mirror : mirrors) {
      URI address = mirror.resolve(file.name());
      notices.accept("downloading " + address);
      // No other process has this name, as a lock may be absent or hold on one machine only.
      // Mirrors may pack the same content differently, so none goes on with another's bytes.
      Path part = folder.resolve(file.name() + "." + UUID.randomUUID() + PART);
      part.toFile().deleteOnExit();
      MirrorClient client = new MirrorClient(System.getenv(), pause);
      try (client) {
        AtomicFile.createDurably(
            folder.resolve(file.name()),
            part,
            partial -> new Download(client, address, notices).fetch(file, partial));
        return;
      } catch (IOException e) {
        String fault = address.getAuthority() + ": " + Excerpt.of(e) + client.route();
        notices.accept("the download of " + file.name() + " failed: " + fault);
        faults.add(fault);
      }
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
                String.join("; ", faults),
                names,
                mirrors.stream().map(URI::toString).collect(Collectors.joining(" or ")),
                folder));
  }
}
