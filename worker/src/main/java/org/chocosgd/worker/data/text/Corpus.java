package org.chocosgd.worker.data.text;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What a value of {@code --data} or {@code --test-data} stands for under a language model. */
public interface Corpus {
  String SYNTHETIC = "synthetic:text";
  String WIKITEXT = "wikitext2";

  /** Quick: it reads no text. */
  static Corpus find(String flag, String name, long seed) {
    return switch (name) {
      case SYNTHETIC -> new SyntheticText(seed);
      case WIKITEXT -> WikiText.published();
      default -> TextFiles.at(flag, name);
    };
  }

  /** Brings the files to this machine, if they are not here. It comes before the texts. */
  default void fetch(Consumer<String> notices) {}

  TokenizedText training(Consumer<String> notices);

  /** Null if it has no test text of its own. */
  @Nullable TokenizedText test(Consumer<String> notices);
}
