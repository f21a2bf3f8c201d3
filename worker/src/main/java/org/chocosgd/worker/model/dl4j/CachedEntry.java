package org.chocosgd.worker.model.dl4j;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.UUID;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.stream.Stream;
import org.chocosgd.worker.output.AtomicFile;

/**
 * Puts a jar's entry into JavaCPP's cache without a file lock, which many clusters' file systems
 * lack. JavaCPP takes none either once it finds a file of the right size and date.
 */
final class CachedEntry {
  private static final long POLL_MILLIS = 50;

  /** After this many polls without progress, the process that was unpacking is taken for dead. */
  private static final int PATIENCE = 200;

  private CachedEntry() {}

  /** The file appears whole or not at all. */
  static void unpack(JarFile jar, JarEntry entry, Path file) throws IOException {
    if (isCurrent(entry, file)) {
      return;
    }
    Files.createDirectories(file.getParent());
    // The claim only spares many workers the same work. Each writer has its own file in it.
    File claim = new File(file + ".unpacking");
    awaitTurn(claim, entry, file);
    try {
      if (!isCurrent(entry, file)) {
        write(jar, entry, claim.toPath().resolve(UUID.randomUUID().toString()), file);
      }
    } catch (IOException e) {
      // Another writer that finished first has removed the claim.
      if (!isCurrent(entry, file)) {
        throw e;
      }
    } finally {
      partialFiles(claim).forEach(File::delete);
      claim.delete();
    }
  }

  private static void awaitTurn(File claim, JarEntry entry, Path file) throws IOException {
    long written = 0;
    for (int idle = 0; idle < PATIENCE && !isCurrent(entry, file); idle++) {
      try {
        Files.createDirectory(claim.toPath());
        return;
      } catch (FileAlreadyExistsException e) {
        long now = partialFiles(claim).mapToLong(File::length).sum();
        idle = now == written ? idle : 0;
        written = now;
      }
      try {
        Thread.sleep(POLL_MILLIS);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new InterruptedIOException("interrupted while waiting for " + file);
      }
    }
  }

  private static void write(JarFile jar, JarEntry entry, Path partial, Path file)
      throws IOException {
    try (InputStream in = jar.getInputStream(entry)) {
      Files.copy(in, partial);
    }
    Files.setLastModifiedTime(partial, FileTime.fromMillis(entry.getTime()));
    // Over NFS, replacing a library would break the processes of other hosts that have loaded it.
    if (!isCurrent(entry, file)) {
      AtomicFile.rename(partial, file);
    }
  }

  private static Stream<File> partialFiles(File claim) {
    File[] files = claim.listFiles();
    return files == null ? Stream.empty() : Stream.of(files);
  }

  private static boolean isCurrent(JarEntry entry, Path file) {
    return file.toFile().length() == entry.getSize()
        && file.toFile().lastModified() == entry.getTime();
  }
}
