package org.chocosgd.launcher.run;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Follows a text file that another process appends to. */
final class FileFollower {
  private final Path file;
  private long offset;

  FileFollower(Path file) {
    this.file = file;
  }

  /** The lines completed since the last call; none while the file cannot be read. */
  List<String> newLines() {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      // A run that moves to another host starts its files anew.
      offset = Files.size(file) < offset ? 0 : offset;
      in.skipNBytes(offset);
      bytes = in.readAllBytes();
    } catch (IOException notYet) {
      return List.of();
    }
    int end = bytes.length;
    while (end > 0 && bytes[end - 1] != '\n') {
      end--;
    }
    offset += end;
    return new String(bytes, 0, end, StandardCharsets.UTF_8).lines().toList();
  }
}
