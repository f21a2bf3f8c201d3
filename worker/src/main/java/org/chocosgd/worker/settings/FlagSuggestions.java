package org.chocosgd.worker.settings;

import java.util.Collection;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.chocosgd.common.text.Nearest;

/** Finds the flag that an unknown flag or key was meant to be. */
public final class FlagSuggestions {
  /** What other trainers call our settings. */
  private static final Map<String, String> SYNONYMS =
      Map.of(
          "learningrate", "--lr",
          "dataset", "--data",
          "compression", "--compressor",
          "worldsize", "--workers",
          "numworkers", "--workers",
          "output", "--out");

  private FlagSuggestions() {}

  public static Optional<String> nearest(String word, Collection<String> flags) {
    return Optional.ofNullable(SYNONYMS.get(word.toLowerCase(Locale.ROOT).replaceAll("[-_ ]", "")))
        .filter(flags::contains)
        .or(() -> Nearest.to(word, flags));
  }
}
