package org.chocosgd.worker.output;

import java.io.BufferedWriter;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Objects;
import java.util.UUID;
import org.chocosgd.common.BadInputException;

/** Writes a text file that a user named, so that a failure leaves the old one as it was. */
public final class AtomicFile {
  /** Writes the text. */
  @FunctionalInterface
  public interface Content {
    void writeTo(Writer out) throws IOException;
  }

  private AtomicFile() {}

  public static void write(Path file, Content content) {
    if (Files.isDirectory(file)) {
      throw new BadInputException(file + " is a folder; give --out the name of a file");
    }
    try {
      if (Files.exists(file) && !Files.isRegularFile(file, LinkOption.NOFOLLOW_LINKS)) {
        // A link, a pipe or a device must stay what it is.
        writeTo(file, content);
      } else {
        replace(file.toAbsolutePath(), content);
      }
    } catch (IOException e) {
      throw RunFolders.unusable(file, e);
    }
  }

  private static void replace(Path file, Content content) throws IOException {
    Path folder = Objects.requireNonNull(file.getParent());
    if (!Files.isDirectory(folder)) {
      Files.createDirectories(folder);
    }
    Path partial = folder.resolve("." + UUID.randomUUID() + ".partial");
    try {
      writeTo(partial, content);
      Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(partial);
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
