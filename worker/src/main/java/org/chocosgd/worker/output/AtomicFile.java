package org.chocosgd.worker.output;

import java.io.BufferedWriter;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Objects;
import java.util.UUID;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;

/**
 * Writes a file whole or not at all: a failure leaves the old one as it was, and no partial one.
 */
public final class AtomicFile {
  /** Writes the text. */
  @FunctionalInterface
  public interface Content {
    void writeTo(Writer out) throws IOException;
  }

  /** Creates a file at the given path. */
  @FunctionalInterface
  public interface Creator {
    void create(Path file) throws IOException;
  }

  private AtomicFile() {}

  /** Creates one of a run's own files, which has one writer at a time. */
  public static void create(Path file, Creator creator) throws IOException {
    create(file, partialOf(file), creator);
  }

  /** The same, and returns only once the file would outlast a loss of power. */
  public static void createDurably(Path file, Creator creator) throws IOException {
    createDurably(file, partialOf(file), creator);
  }

  /** The same, under a name of the caller's choice until it is whole. */
  public static void createDurably(Path file, Path partial, Creator creator) throws IOException {
    create(
        file,
        partial,
        created -> {
          creator.create(created);
          try (FileChannel written = FileChannel.open(created, StandardOpenOption.WRITE)) {
            written.force(true);
          }
        });
    try (FileChannel entries = FileChannel.open(file.toAbsolutePath().getParent())) {
      entries.force(true);
    } catch (IOException unsupported) {
      // Some file systems cannot sync a folder.
    }
  }

  /** Creates a file that several processes may write at once, and its folder if need be. */
  public static void replace(Path file, Creator creator) throws IOException {
    Path folder = Objects.requireNonNull(file.toAbsolutePath().getParent());
    if (!Files.isDirectory(folder)) {
      Files.createDirectories(folder);
    }
    create(file, folder.resolve("." + UUID.randomUUID() + ".partial"), creator);
  }

  /** Gives a finished file its name, in place of any other. Both are in one file system. */
  public static void rename(Path partial, Path file) throws IOException {
    Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
  }

  private static void create(Path file, Path partial, Creator creator) throws IOException {
    try {
      creator.create(partial);
      rename(partial, file);
    } finally {
      partial.toFile().delete();
    }
  }

  private static Path partialOf(Path file) {
    return file.resolveSibling(file.getFileName() + ".partial");
  }

  /** Names the file and the system's reason, without the path of the partial file. */
  public static RunFailedException unwritten(Path file, IOException e) {
    String reason = e.getMessage();
    if (e instanceof AccessDeniedException) {
      reason = "Permission denied";
    } else if (e instanceof NoSuchFileException) {
      reason = "its folder is gone";
    } else if (e instanceof FileSystemException refusal && refusal.getReason() != null) {
      reason = refusal.getReason();
    }
    return new RunFailedException("cannot write " + file + ": " + reason, e);
  }

  /** Writes a text file that a user named. */
  public static void write(Path file, Content content) {
    if (Files.isDirectory(file)) {
      throw new BadInputException(file + " is a folder; give --out the name of a file");
    }
    try {
      if (Files.exists(file) && !Files.isRegularFile(file, LinkOption.NOFOLLOW_LINKS)) {
        // A link, a pipe or a device must stay what it is.
        writeTo(file, content);
      } else {
        replace(file, partial -> writeTo(partial, content));
      }
    } catch (IOException e) {
      throw RunFolders.unusable(file, e);
    }
  }

  private static void writeTo(Path file, Content content) throws IOException {
    try (Writer out =
        new BufferedWriter(
            new OutputStreamWriter(Files.newOutputStream(file), StandardCharsets.UTF_8))) {
      content.writeTo(out);
    }
  }
}
