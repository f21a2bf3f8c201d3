package org.chocosgd.worker.data;

import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.nio.file.Path;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.text.TextEncoding;

/** A CSV file or a text of any size, gzipped or not. */
public record PlainText(TextEncoding encoding) {
  public static PlainText of(Path file) {
    try (InputStream in = UnpackLimit.open(file)) {
      BinaryFormat.refuse(file, in);
      return new PlainText(TextEncoding.of(file, in));
    } catch (IOException e) {
      throw unreadable(file, e);
    }
  }

  public Reader open() throws IOException {
    InputStream in = UnpackLimit.open(encoding.file());
    try {
      return encoding.decode(in);
    } catch (IOException | BadInputException e) {
      in.close();
      throw e;
    }
  }

  public static BadInputException unreadable(Path file, IOException e) {
    return new BadInputException(
        "cannot read %s (%s); check the file".formatted(file, Excerpt.of(e)), e);
  }
}
