package org.chocosgd.worker.output;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.Optional;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.jspecify.annotations.Nullable;

/** Finds a run a folder of its own. The file system settles each race, so no two runs share one. */
public final class RunFolders {
  private static final String RUN_FILES =
      "config\\.json|summary\\.json|model\\.zip|report\\.html|worker-\\d+";

  private static final FileAttribute<?> PRIVATE =
      PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------"));

  private RunFolders() {}

  /**
   * Makes a folder and its missing parents for this user alone. Those that exist stay as they are.
   */
  public static Path makePrivate(Path folder) throws IOException {
    return Files.createDirectories(folder, PRIVATE);
  }

  /** Claims {@code out}, or a new folder, by creating an empty {@code config.json} in it. */
  public static Path create(@Nullable Path out) {
    Path run = out == null ? fresh() : out;
    try {
      makePrivate(run);
    } catch (IOException e) {
      throw unusable(run, e);
    }
    try (Stream<Path> files = Files.list(run)) {
      Optional<String> found =
          files
              .map(f -> f.getFileName().toString())
              .filter(n -> n.matches(RUN_FILES))
              .sorted()
              .findFirst();
      if (found.isPresent()) {
        throw taken(run, found.get());
      }
      Files.createFile(run.resolve("config.json"));
      return run;
    } catch (FileAlreadyExistsException e) {
      throw taken(run, "config.json");
    } catch (IOException e) {
      throw unusable(run, e);
    }
  }

  /** Makes a folder under {@code runs/}, named after the time. */
  public static Path fresh() {
    Path runs = Path.of("runs");
    String name =
        LocalDateTime.now(ZoneId.systemDefault())
            .format(DateTimeFormatter.ofPattern("yyyy-MM-dd-HHmmss"));
    try {
      Files.createDirectories(runs);
      for (int attempt = 1; ; attempt++) {
        try {
          return Files.createDirectory(
              runs.resolve(attempt == 1 ? name : name + "-" + attempt), PRIVATE);
        } catch (FileAlreadyExistsException e) {
          // Another run began in the same second: try the next number.
        }
      }
    } catch (IOException e) {
      throw unusable(runs, e);
    }
  }

  /** The settings that a run was started with: the launcher's, or else those of a worker. */
  public static Optional<Path> savedConfig(Path run) {
    return first(run, "config.json");
  }

  /** The launcher's model, or else that of a worker, which is the same. */
  public static Optional<Path> savedModel(Path run) {
    return first(run, "model.zip");
  }

  private static Optional<Path> first(Path run, String name) {
    try (Stream<Path> entries = Files.list(run)) {
      return Stream.concat(
              Stream.of(run),
              entries
                  .filter(entry -> entry.getFileName().toString().matches("worker-\\d+"))
                  .sorted())
          .map(folder -> folder.resolve(name))
          .filter(file -> file.toFile().length() > 0)
          .findFirst();
    } catch (IOException none) {
      return Optional.empty();
    }
  }

  static BadInputException taken(Path folder, String evidence) {
    return new BadInputException(
        folder
            + " already holds a run ("
            + evidence
            + "); choose another --out, or continue it with --resume");
  }

  public static BadInputException unusable(Path folder, IOException e) {
    String why =
        e instanceof FileAlreadyExistsException
            ? e.getMessage() + " is a file"
            : e instanceof AccessDeniedException ? "permission denied" : e.getMessage();
    return new BadInputException(
        "cannot write to " + folder + " (" + why + "); choose another --out", e);
  }
}
