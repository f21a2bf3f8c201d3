package org.chocosgd.worker.data;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;

/**
 * Keeps published files in a cache folder. A file gets its name only when it is whole and checked,
 * and a lock lets one process download while the others wait.
 *
 * @param mirrors addresses of folders, tried in turn
 * @param pause the wait before the second round of the mirrors; it grows with each round
 */
public record DownloadCache(Path folder, List<URI> mirrors, Duration pause) {
  public static final String REMEDY = "delete it, and it will be downloaded again";

  private static final int ROUNDS = 3;
  private static final int CONNECT_MILLIS = 5_000;
  private static final int SILENCE_MILLIS = 30_000;
  private static final long PROGRESS_NANOS = 2_000_000_000L;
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
          if (lock.tryLock() == null) {
            notices.accept("waiting for another process that is downloading into " + folder);
            lock.lock();
          }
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
    Path part = folder.resolve(file.name() + ".part");
    String fault = "";
    try {
      for (int round = 0; round < ROUNDS; round++) {
        sleep(pause.multipliedBy(round));
        for (URI mirror : mirrors) {
          URI address = mirror.resolve(file.name());
          notices.accept("downloading " + address);
          try {
            transfer(address, part, notices);
            file.verify(part);
          } catch (IOException e) {
            fault = Excerpt.of(e);
            notices.accept("the download of " + file.name() + " failed: " + fault);
            continue;
          }
          Files.move(part, folder.resolve(file.name()), StandardCopyOption.ATOMIC_MOVE);
          return;
        }
      }
    } finally {
      Files.deleteIfExists(part);
    }
    String names =
        missing.stream()
            .map(GzipFile::name)
            .filter(name -> !Files.exists(folder.resolve(name)))
            .collect(Collectors.joining(", "));
    throw new BadInputException(
        "cannot download %s (%s); fetch %s from %s on another machine and put them in %s"
            .formatted(file.name(), fault, names, mirrors.get(0), folder));
  }

  private static void transfer(URI address, Path part, Consumer<String> notices)
      throws IOException {
    HttpURLConnection connection = (HttpURLConnection) address.toURL().openConnection();
    connection.setConnectTimeout(CONNECT_MILLIS);
    connection.setReadTimeout(SILENCE_MILLIS);
    try {
      if (connection.getResponseCode() != HttpURLConnection.HTTP_OK) {
        throw new IOException("HTTP status " + connection.getResponseCode());
      }
      long length = connection.getContentLengthLong();
      try (InputStream in = connection.getInputStream();
          OutputStream out = Files.newOutputStream(part)) {
        byte[] buffer = new byte[1 << 16];
        long received = 0;
        long reported = System.nanoTime();
        for (int read = in.read(buffer); read >= 0; read = in.read(buffer)) {
          out.write(buffer, 0, read);
          received += read;
          if (received == length || System.nanoTime() - reported > PROGRESS_NANOS) {
            reported = System.nanoTime();
            notices.accept(
                "received " + megabytes(received) + (length < 0 ? "" : " of " + megabytes(length)));
          }
        }
      }
      try (FileChannel written = FileChannel.open(part, StandardOpenOption.WRITE)) {
        written.force(true);
      }
    } finally {
      connection.disconnect();
    }
  }

  private static String megabytes(long bytes) {
    return String.format(Locale.ROOT, "%.2f MB", bytes / 1e6);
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
