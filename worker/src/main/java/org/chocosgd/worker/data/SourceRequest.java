package org.chocosgd.worker.data;

import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import org.chocosgd.common.BadInputException;
import org.jspecify.annotations.Nullable;

/** The value of {@code --data} or {@code --test-data}, with {@code {rank}} filled in. */
public record SourceRequest(String flag, String name, @Nullable String label, long seed) {
  public BadInputException refuse(String why) {
    return new BadInputException(flag + " " + name + ": " + why);
  }

  /** Whether a flag's value is the path of a file or a folder. */
  public static boolean exists(String name) {
    try {
      return !name.isEmpty() && Files.exists(Path.of(name));
    } catch (InvalidPathException e) {
      return false;
    }
  }
}
