package org.chocosgd.worker.data.text;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Sha256;

/**
 * A run of words.
 *
 * @param tokens for each place, an index into {@code spellings}
 */
@SuppressWarnings("ArrayRecordComponent") // It is never compared, and boxing would cost memory.
record TokenizedText(int[] tokens, List<String> spellings) {
  static final String END_OF_LINE = "<eos>";
  static final String UNKNOWN = "<unk>";

  int length() {
    return tokens.length;
  }

  TokenizedText slice(int from, int to) {
    return from == 0 && to == length()
        ? this
        : new TokenizedText(Arrays.copyOfRange(tokens, from, to), spellings);
  }

  /** The words that occur so often or more, each once. */
  List<String> words(int times) {
    int[] counts = new int[spellings.size()];
    Arrays.stream(tokens).forEach(token -> counts[token]++);
    return IntStream.range(0, counts.length)
        .filter(token -> counts[token] >= times)
        .mapToObj(spellings::get)
        .toList();
  }

  /** Each word's index in a sorted vocabulary, or a negative number where it has none. */
  private int[] encode(List<String> vocabulary) {
    int[] indices =
        spellings.stream().mapToInt(word -> Collections.binarySearch(vocabulary, word)).toArray();
    return Arrays.stream(tokens).map(token -> indices[token]).toArray();
  }

  /**
   * The same, with {@code <unk>} for a word that the vocabulary lacks.
   *
   * @param split "training" or "test", for the notice
   */
  int[] encodeUnseen(List<String> vocabulary, String split, Consumer<String> notices) {
    int[] encoded = encode(vocabulary);
    long unseen = Arrays.stream(encoded).filter(word -> word < 0).count();
    if (unseen > 0) {
      notices.accept(
          String.format(
              Locale.ROOT,
              "%,d of %,d %s words are not in the vocabulary, and count as %s",
              unseen,
              encoded.length,
              split,
              UNKNOWN));
    }
    int unknown = vocabulary.indexOf(UNKNOWN);
    return Arrays.stream(encoded).map(word -> word < 0 ? unknown : word).toArray();
  }

  /** Equal for two files with the same words, however they were saved. */
  byte[] fingerprint() {
    MessageDigest digest = Sha256.start();
    spellings.forEach(word -> digest.update((word + " ").getBytes(StandardCharsets.UTF_8)));
    ByteBuffer block = ByteBuffer.allocate(1 << 16);
    int perBlock = block.capacity() / Integer.BYTES;
    for (int from = 0; from < tokens.length; from += perBlock) {
      int count = Math.min(perBlock, tokens.length - from);
      block.asIntBuffer().put(tokens, from, count);
      digest.update(block.array(), 0, count * Integer.BYTES);
    }
    return digest.digest();
  }

  /** Collects words, and numbers them as they first occur. */
  static final class Builder {
    private static final int MOST_WORDS = 1 << 30;

    private final Map<String, Integer> numbers = new HashMap<>();
    private final List<String> spellings = new ArrayList<>();
    private int[] tokens = new int[1024];
    private int length;

    void add(String word) {
      if (length == MOST_WORDS) {
        throw new BadInputException(
            "a worker can hold a text of at most 2^30 words; divide it, and put {rank} in --data");
      } else if (length == tokens.length) {
        tokens = Arrays.copyOf(tokens, 2 * length);
      }
      int number = numbers.computeIfAbsent(word, unseen -> spellings.size());
      if (number == spellings.size()) {
        spellings.add(word);
      }
      tokens[length++] = number;
    }

    int length() {
      return length;
    }

    TokenizedText build() {
      return new TokenizedText(Arrays.copyOf(tokens, length), List.copyOf(spellings));
    }
  }
}
