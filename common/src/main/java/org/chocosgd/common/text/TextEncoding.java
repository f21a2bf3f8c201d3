package org.chocosgd.common.text;

import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PushbackReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.CodingErrorAction;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Optional;
import org.chocosgd.common.BadInputException;
import org.mozilla.universalchardet.UniversalDetector;

/**
 * The encoding of a user's file, as juniversalchardet finds it. Only Unicode and Windows-1252 are
 * read. The detector's other answers are too often wrong on a table: it takes a column of prices in
 * pounds for Chinese, and a few letters in UTF-8 for Thai. Such a file has to be valid UTF-8.
 */
public record TextEncoding(Path file, Charset charset) {
  private static final Charset WINDOWS = Charset.forName("windows-1252");

  /** Reads as far as it must, which is to the end where no byte so far tells. */
  public static TextEncoding of(Path file, InputStream bytes) throws IOException {
    String found = String.valueOf(UniversalDetector.detectCharset(bytes));
    boolean accepted = found.matches("UTF-(16|32)[BL]E|WINDOWS-1252");
    return new TextEncoding(file, accepted ? Charset.forName(found) : StandardCharsets.UTF_8);
  }

  /** What the user should know, since other code pages of Windows look much the same. */
  public Optional<String> notice() {
    return Optional.of(file + " is not UTF-8, and is read as Windows-1252")
        .filter(notice -> charset.equals(WINDOWS));
  }

  /**
   * The text without its byte-order mark. Reading throws a {@link BadInputException} that names the
   * line where the bytes are no text in this encoding.
   */
  public Reader decode(InputStream bytes) throws IOException {
    PushbackReader text = new PushbackReader(new CheckedReader(bytes));
    int first = text.read();
    if (first >= 0 && first != '\uFEFF') {
      text.unread(first);
    }
    return text;
  }

  private final class CheckedReader extends Reader {
    /** A noncharacter, since a sound file may hold the usual replacement character. */
    private static final char MALFORMED = '\uFFFF';

    /** A binary file shows a zero this early. Later ones may be a database's padding. */
    private static final int HEAD = 1024;

    private final Reader in;
    private final boolean windows = charset.equals(WINDOWS);
    private long position;
    private long line = 1;
    private char previous;

    CheckedReader(InputStream bytes) {
      in =
          new InputStreamReader(
              bytes,
              charset
                  .newDecoder()
                  .onMalformedInput(CodingErrorAction.REPLACE)
                  .onUnmappableCharacter(CodingErrorAction.REPLACE)
                  .replaceWith(String.valueOf(MALFORMED)));
    }

    @Override
    public int read(char[] into, int offset, int length) throws IOException {
      int count = in.read(into, offset, length);
      for (int i = 0; i < count; i++) {
        char c = into[offset + i];
        if (c <= '\r' || c >= 0x80) {
          check(c, i == 0 ? previous : into[offset + i - 1], position + i);
        }
      }
      if (count > 0) {
        previous = into[offset + count - 1];
        position += count;
      }
      return count;
    }

    private void check(char c, char before, long at) {
      if (c == '\r' || (c == '\n' && before != '\r')) {
        line++;
      } else if (c == 0 && at < HEAD) {
        throw refuse("a zero byte, so this is not plain text, or UTF-16 without its mark");
      } else if (c == MALFORMED) {
        throw refuse("not " + charset + ", and no other encoding is certain");
      } else if (windows
          && c >= 0x80
          && (before == '\u00C2' || before == '\u00C3' || (before == '\u00E2' && c == '\u20AC'))) {
        // This is how UTF-8's accents and quotes look in Windows-1252.
        throw refuse("UTF-8, though other parts of the file are not");
      }
    }

    private BadInputException refuse(String fault) {
      return new BadInputException(
          "%s, line %d: %s; save the whole file as UTF-8".formatted(file, line, fault));
    }

    @Override
    public void close() throws IOException {
      in.close();
    }
  }
}
