package org.chocosgd.worker.keys;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.output.AtomicFile;
import org.chocosgd.worker.output.RunFolders;

/** Files that only their owner may use, from the moment that they exist. */
final class PrivateFiles {
  static final String SECRET = "rw-------";
  static final String PUBLIC = "rw-r--r--";

  private PrivateFiles() {}

  /** Writes a file whole or not at all, in place of any other of that name. */
  static void write(Path file, String text, String permissions) {
    Path folder = Objects.requireNonNullElse(file.getParent(), Path.of("."));
    try {
      if (!Files.exists(folder)) {
        RunFolders.makePrivate(folder);
      }
      AtomicFile.replace(
          file, partial -> Files.writeString(Files.createFile(partial, mode(permissions)), text));
    } catch (IOException e) {
      throw unwritable(folder, e);
    }
  }

  /** Writes the texts by name, in order, into a folder that is new or empty. */
  static void writeAll(Path folder, Map<String, String> files) {
    try {
      if (!Files.exists(folder)) {
        RunFolders.makePrivate(folder);
      } else if (!isEmptyFolder(folder)) {
        throw new BadInputException(
            folder
                + " exists and is not an empty folder; keys are never overwritten, so name another");
      }
      for (Map.Entry<String, String> file : files.entrySet()) {
        Path created = Files.createFile(folder.resolve(file.getKey()), mode(SECRET));
        Files.writeString(created, file.getValue());
      }
    } catch (IOException e) {
      throw unwritable(folder, e);
    }
  }

  private static BadInputException unwritable(Path folder, IOException e) {
    String why = e instanceof AccessDeniedException ? "permission denied" : e.getMessage();
    return new BadInputException(
        "cannot write keys to " + folder + " (" + why + "); name another folder", e);
  }

  static void check(Path file) {
    try {
      String mode = PosixFilePermissions.toString(Files.getPosixFilePermissions(file));
      if (!mode.endsWith("------")) {
        throw new BadInputException(
            "%s is a private key, but is open to other users (%s); run chmod 600 on it"
                .formatted(file, mode));
      }
    } catch (IOException e) {
      throw new BadInputException(
          "cannot read the permissions of " + file + "; check its folder", e);
    }
  }

  private static boolean isEmptyFolder(Path folder) throws IOException {
    if (!Files.isDirectory(folder)) {
      return false;
    }
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.findAny().isEmpty();
    }
  }

  private static FileAttribute<?> mode(String permissions) {
    return PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(permissions));
  }
}
