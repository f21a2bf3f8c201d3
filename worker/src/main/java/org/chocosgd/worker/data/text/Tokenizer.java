package org.chocosgd.worker.data.text;

import java.io.IOException;
import java.io.Reader;
import java.nio.file.Path;
import java.text.Normalizer;
import java.util.List;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.PlainText;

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
      PlainText plain = PlainText.of(file);
      plain.encoding().notice().ifPresent(notices);
      try (Reader in = plain.open()) {
        append(file.toString(), in, text);
      } catch (IOException e) {
        throw PlainText.unreadable(file, e);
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
}
