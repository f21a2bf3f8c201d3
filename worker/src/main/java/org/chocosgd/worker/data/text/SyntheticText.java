package org.chocosgd.worker.data.text;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.chocosgd.common.random.SeededRandom;

/**
 * Text that needs no files and can be learnt. Half of the words follow from the one before, and the
 * others are drawn by Zipf's law.
 */
record SyntheticText(long seed) implements Corpus {
  private static final int WORDS = 10_000;

  /** It opens with each word once, so that the vocabulary is the same for every seed. */
  @Override
  public TokenizedText training(Consumer<String> notices) {
    return draw("training text", 200_000, WORDS);
  }

  @Override
  public TokenizedText test(Consumer<String> notices) {
    return draw("test text", 4_800, 0);
  }

  private TokenizedText draw(String purpose, int length, int listed) {
    SeededRandom random = SeededRandom.of(seed, purpose);
    // The same for every seed, so that `evaluate` tests the task that was learnt.
    long successors = SeededRandom.of(0, "successors").nextLong();
    int[] tokens = new int[length];
    for (int i = 0; i < length; i++) {
      if (i < listed) {
        tokens[i] = i;
      } else if (i > 0 && random.nextInt(2) == 0) {
        tokens[i] = zipf(new SeededRandom(SeededRandom.key(successors, tokens[i - 1])));
      } else {
        tokens[i] = zipf(random);
      }
    }
    List<String> spellings =
        new ArrayList<>(List.of(TokenizedText.END_OF_LINE, TokenizedText.UNKNOWN));
    while (spellings.size() < WORDS) {
      spellings.add("w" + spellings.size());
    }
    return new TokenizedText(tokens, spellings);
  }

  private static int zipf(SeededRandom random) {
    return (int) StrictMath.pow(WORDS, random.nextDouble()) - 1;
  }
}
