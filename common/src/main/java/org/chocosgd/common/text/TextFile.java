package org.chocosgd.common.text;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringWriter;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.chocosgd.common.BadInputException;

/** Reads edge lists, peer lists and settings. */
public final class TextFile {
  private static final int MAX_BYTES = 64 << 20;

  /** A line with its number, counted from 1. */
  public record Line(int number, String text) {
    /** The start of the line, fit to be shown in a message. */
    public String excerpt() {
      String printable = Printable.of(text);
      return printable.length() <= 40 ? printable : printable.substring(0, 40) + "...";
    }
  }

  private TextFile() {}

  /** The file's text, in whichever {@link TextEncoding} it was saved. */
  public static String read(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length > MAX_BYTES) {
        throw new BadInputException(
            file + " is over 64 MB, too large for this use; check the path");
      }
      StringWriter text = new StringWriter();
      TextEncoding.of(file, new ByteArrayInputStream(bytes))
          .decode(new ByteArrayInputStream(bytes))
          .transferTo(text);
      return text.toString();
    } catch (NoSuchFileException e) {
      throw new BadInputException(file + " does not exist; check the path", e);
    } catch (AccessDeniedException e) {
      throw new BadInputException(file + " may not be read; check its permissions", e);
    } catch (IOException e) {
      throw new BadInputException("cannot read " + file + ": " + e.getMessage(), e);
    }
  }

  /** The lines that hold something, without padding or a comment after #. */
  public static List<Line> entries(String text) {
    List<Line> entries = new ArrayList<>();
    int number = 0;
    for (String line : text.lines().toList()) {
      number++;
      int comment = line.indexOf('#');
      String entry =
          (comment < 0 ? line : line.substring(0, comment)).replace('\u00A0', ' ').strip();
      if (!entry.isEmpty()) {
        entries.add(new Line(number, entry));
      }
    }
    return entries;
  }
}
