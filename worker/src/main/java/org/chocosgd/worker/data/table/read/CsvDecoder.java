package org.chocosgd.worker.data.table.read;

import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.TextEncodings;

/**
 * The characters of a CSV file, unpacked. UTF-8 and Windows-1252 are passed on a byte at a time and
 * told apart cell by cell, since the first byte that tells may be on the last line.
 */
final class CsvDecoder extends Reader {
  private static final int SNIFFED_BYTES = 1024;

  private final InputStream in;
  private final Reader reader;
  private final boolean bytewise;
  private final byte[] bytes = new byte[1 << 16];
  private boolean guessed;

  CsvDecoder(Path file) throws IOException {
    InputStream stream = TextEncodings.open(file);
    try {
      byte[] start = TextEncodings.peek(stream, SNIFFED_BYTES);
      Charset charset = TextEncodings.marked(start).orElseGet(() -> unmarked(start, file));
      stream.skipNBytes(TextEncodings.begins(start, 0xEF, 0xBB, 0xBF) ? 3 : 0);
      in = stream;
      reader = new InputStreamReader(stream, charset);
      bytewise = charset.equals(StandardCharsets.ISO_8859_1);
    } catch (IOException | RuntimeException e) {
      stream.close();
      throw e;
    }
  }

  @Override
  public int read(char[] into, int offset, int length) throws IOException {
    if (!bytewise) {
      return reader.read(into, offset, length);
    }
    int count = in.read(bytes, 0, Math.min(bytes.length, length));
    for (int i = 0; i < count; i++) {
      into[offset + i] = (char) (bytes[i] & 0xFF);
    }
    return count;
  }

  /** The text that some of the characters from {@link #read} stand for. */
  String decode(char[] chars, int from, int to) {
    String raw = new String(chars, from, to - from);
    int bits = 0;
    for (int i = from; i < to; i++) {
      bits |= chars[i];
    }
    if (!bytewise || bits < 0x80) {
      return raw;
    }
    byte[] encoded = raw.getBytes(StandardCharsets.ISO_8859_1);
    try {
      return StandardCharsets.UTF_8.newDecoder().decode(ByteBuffer.wrap(encoded)).toString();
    } catch (CharacterCodingException e) {
      String lenient = new String(encoded, StandardCharsets.UTF_8);
      if (lenient.chars().filter(c -> c >= 0x80 && c != '\uFFFD').count() > 1) {
        // Damaged UTF-8, since Windows-1252 hardly ever forms two of its sequences by chance.
        return lenient;
      }
      guessed = true;
      return new String(encoded, TextEncodings.WINDOWS);
    }
  }

  /** Whether some cell was taken for Windows-1252. */
  boolean guessed() {
    return guessed;
  }

  @Override
  public void close() throws IOException {
    reader.close();
  }

  private static Charset unmarked(byte[] start, Path file) {
    if (TextEncodings.begins(start, 'P', 'K', 3, 4)) {
      throw new BadInputException(file + " is a gzipped workbook or zip archive; unpack it");
    }
    if (TextEncodings.begins(start, 0xD0, 0xCF, 0x11, 0xE0)) {
      throw new BadInputException(
          file
              + " is an .xls workbook, or one with a password; save it as .xlsx without a password, or as CSV");
    }
    int[] zeros = TextEncodings.zeros(start);
    int all = zeros[0] + zeros[1];
    if (all == 0) {
      return StandardCharsets.ISO_8859_1;
    }
    // Digits and separators leave every other byte of UTF-16 zero.
    if (all > start.length / 4 && Math.min(zeros[0], zeros[1]) <= all / 10) {
      return TextEncodings.utf16(zeros);
    }
    throw new BadInputException(
        file + " holds zero bytes, so it is not text; save it as CSV in UTF-8");
  }
}
