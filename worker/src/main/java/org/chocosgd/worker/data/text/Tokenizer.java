package org.chocosgd.worker.data.text;

import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.CodingErrorAction;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.text.Normalizer;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.TextEncodings;

/**
 * Cuts text into words at white space, and ends each line with {@code <eos>}. Empty lines count
 * only between words, so a file's last line break makes no difference.
 */
final class Tokenizer {
  private static final int BLOCK = 1 << 16;
  private static final int LONGEST_WORD = 10_000;

  private final String name;
  private final TokenizedText.Builder text;
  private final StringBuilder word = new StringBuilder();
  private boolean started;
  private long line = 1;
  private long lineOfLastWord;

  private Tokenizer(String name, TokenizedText.Builder text) {
    this.name = name;
    this.text = text;
  }

  /** The words of these files, one after the other. */
  static TokenizedText read(List<Path> files, Consumer<String> notices) {
    TokenizedText.Builder text = new TokenizedText.Builder();
    for (Path file : files) {
      try {
        Charset charset = encoding(file);
        if (charset.equals(TextEncodings.WINDOWS)) {
          notices.accept(file + " is not UTF-8, so it is read as Windows-1252");
        }
        try (InputStream in = TextEncodings.open(file)) {
          append(file.toString(), new InputStreamReader(in, charset.newDecoder()), text);
        } catch (CharacterCodingException e) {
          throw new BadInputException(
              "%s is neither UTF-8 nor %s; save it as UTF-8".formatted(file, charset), e);
        }
      } catch (IOException e) {
        throw new BadInputException(
            "cannot read %s (%s); check the file".formatted(file, Excerpt.of(e)), e);
      }
    }
    if (text.length() == 0) {
      throw new BadInputException(files.get(0) + " has no words; give a file with text in it");
    }
    return text.build();
  }

  static void append(String name, Reader in, TokenizedText.Builder text) throws IOException {
    new Tokenizer(name, text).scan(in);
  }

  private void scan(Reader in) throws IOException {
    char[] block = new char[BLOCK];
    char previous = 0;
    for (int count = in.read(block); count >= 0; count = in.read(block)) {
      for (int i = 0; i < count; i++) {
        take(block[i], previous);
        previous = block[i];
      }
    }
    endWord();
    if (started) {
      text.add(TokenizedText.END_OF_LINE);
    }
  }

  private void take(char c, char previous) {
    if (c == '\n' || c == '\r') {
      endWord();
      line += c == '\n' && previous == '\r' ? 0 : 1;
    } else if (Character.isWhitespace(c) || Character.isSpaceChar(c)) {
      endWord();
    } else if (c == 0) {
      throw new BadInputException(
          "%s, line %d: a zero byte, so this is not plain text; save it as a .txt file in UTF-8"
              .formatted(name, line));
    } else if (word.length() == LONGEST_WORD) {
      throw new BadInputException(
          "%s, line %d: a word of over %d characters; put spaces between the words"
              .formatted(name, line, LONGEST_WORD));
    } else if (!isInvisible(c)) {
      word.append(c);
    }
  }

  /** A byte-order mark, also amid joined files; a zero-width space; DOS's end of file. */
  private static boolean isInvisible(char c) {
    return c == '\uFEFF' || c == '\u200B' || c == '\u001A';
  }

  private void endWord() {
    if (!word.isEmpty()) {
      for (long ended = lineOfLastWord; started && ended < line; ended++) {
        text.add(TokenizedText.END_OF_LINE);
      }
      // macOS may store é as e and an accent.
      text.add(Normalizer.normalize(word, Normalizer.Form.NFC));
      word.setLength(0);
      lineOfLastWord = line;
      started = true;
    }
  }

  private static Charset encoding(Path file) throws IOException {
    byte[] start;
    try (InputStream in = TextEncodings.open(file)) {
      start = in.readNBytes(4096);
    }
    if (TextEncodings.begins(start, 'P', 'K', 3, 4)
        || TextEncodings.begins(start, '%', 'P', 'D', 'F', '-')) {
      throw new BadInputException(
          file + " is an archive or a document, not plain text; unpack it, or save it as .txt");
    }
    Optional<Charset> marked = TextEncodings.marked(start);
    if (marked.isPresent()) {
      return marked.get();
    }
    // Without a mark, UTF-16 shows in the zero halves of its spaces and Latin letters.
    int[] zeros = TextEncodings.zeros(start);
    if (Math.abs(zeros[0] - zeros[1]) > start.length / 20) {
      return TextEncodings.utf16(zeros);
    }
    return legacyOrUtf8(file);
  }

  /** Windows-1252 text almost never holds a valid UTF-8 sequence, so a mix means damage. */
  private static Charset legacyOrUtf8(Path file) throws IOException {
    boolean wide = false;
    long line = 1;
    long firstFault = 0;
    var decoder =
        StandardCharsets.UTF_8
            .newDecoder()
            .onMalformedInput(CodingErrorAction.REPLACE)
            .replaceWith("\uFFFF");
    try (Reader in = new InputStreamReader(TextEncodings.open(file), decoder)) {
      char[] block = new char[BLOCK];
      for (int count = in.read(block); count >= 0; count = in.read(block)) {
        for (int i = 0; i < count; i++) {
          if (block[i] == '\n') {
            line++;
          } else if (block[i] == '\uFFFF') {
            firstFault = firstFault == 0 ? line : firstFault;
          } else {
            wide |= block[i] > 127;
          }
        }
      }
    }
    if (firstFault > 0 && wide) {
      throw new BadInputException(
          "%s, line %d: not UTF-8, though other parts are; save the whole file as UTF-8"
              .formatted(file, firstFault));
    }
    return firstFault > 0 ? TextEncodings.WINDOWS : StandardCharsets.UTF_8;
  }
}
