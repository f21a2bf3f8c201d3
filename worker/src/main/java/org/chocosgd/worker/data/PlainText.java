package org.chocosgd.worker.data;

import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.nio.file.Path;
import java.util.Map;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.text.TextEncoding;

/** A CSV file or a text of any size, gzipped or not. */
public record PlainText(TextEncoding encoding) {
  /** How a zip archive begins, and so a workbook or a Word document. */
  public static final String ZIP = "504b0304";

  private static final Map<String, String> OTHER_FORMATS =
      Map.of(
          ZIP,
          "an archive, a document or a gzipped workbook, not plain text; unpack it, or save it as text",
          "25504446",
          "a PDF document, not plain text; save it as text",
          "d0cf11e0",
          "an .xls workbook, a .doc document or a file with a password; save it as .xlsx without a password, as CSV or as text");

  public static PlainText of(Path file) {
    try (InputStream in = UnpackLimit.open(file)) {
      String format = OTHER_FORMATS.get(UnpackLimit.signature(in));
      if (format != null) {
        throw new BadInputException(file + " is " + format);
      }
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
