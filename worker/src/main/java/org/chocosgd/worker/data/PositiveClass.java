package org.chocosgd.worker.data;

import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** Of two classes, the one that sensitivity and a threshold are about, where their names tell. */
public final class PositiveClass {
  private static final Pattern PRESENT =
      Pattern.compile(
          "yes|y|t|\\+|pos(itive)?|present|ill|sick|diseased?|abnormal|malignant|case|event|dead|died|death|deceased|fraud|>.*");
  private static final Pattern ABSENT =
      Pattern.compile(
          "0|-1|n|-|neg(ative)?|absent|healthy|well|normal|benign|control|alive|lived|living|survived|censored|none|no[nt]?([ _-].*)?");

  private PositiveClass() {}

  /** Empty unless there are two classes, and their meaning is plain. */
  public static Optional<String> byMeaning(List<String> classes) {
    if (classes.size() != 2) {
      return Optional.empty();
    }
    int lead = leaning(classes.get(0)) - leaning(classes.get(1));
    return lead == 0 ? Optional.empty() : Optional.of(classes.get(lead > 0 ? 0 : 1));
  }

  /** 1 for a word that says that an event happened, and 0 for one that says that it did not. */
  public static Optional<String> asEvent(String word) {
    int leaning = ClassNames.key(word).equals("1") ? 1 : leaning(word);
    return leaning == 0 ? Optional.empty() : Optional.of(leaning > 0 ? "1" : "0");
  }

  /** 1 says nothing by itself, as in an outcome that is coded 1 and 2. */
  private static int leaning(String name) {
    String key = ClassNames.key(name);
    return PRESENT.matcher(key).matches() ? 1 : ABSENT.matcher(key).matches() ? -1 : 0;
  }
}
