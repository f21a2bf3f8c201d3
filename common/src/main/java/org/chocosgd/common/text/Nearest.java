package org.chocosgd.common.text;

import java.util.Collection;
import java.util.Comparator;
import java.util.Locale;
import java.util.Optional;
import org.apache.commons.text.similarity.DamerauLevenshteinDistance;

/** Finds the name that a mistyped one was meant to be. */
public final class Nearest {
  private Nearest() {}

  /** The closest of the names, if a slip of the fingers or an abbreviation explains the word. */
  public static Optional<String> to(String word, Collection<String> names) {
    String typed = bare(word);
    Comparator<String> closeness = Comparator.comparingInt(name -> distance(typed, bare(name)));
    return names.stream()
        .filter(name -> isNear(typed, bare(name)))
        .min(closeness.thenComparing(Comparator.naturalOrder()));
  }

  private static boolean isNear(String typed, String name) {
    return distance(typed, name) <= Math.max(1, Math.min(typed.length(), name.length()) / 3)
        || (typed.length() >= 4 && name.contains(typed));
  }

  private static String bare(String name) {
    return name.toLowerCase(Locale.ROOT).replaceAll("[-_ ]", "");
  }

  /** The fewest insertions, deletions, changes and swaps of neighbouring letters. */
  private static int distance(String a, String b) {
    return new DamerauLevenshteinDistance().apply(a, b);
  }
}
