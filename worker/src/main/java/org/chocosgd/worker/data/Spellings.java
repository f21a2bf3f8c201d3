package org.chocosgd.worker.data;

import java.text.Normalizer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Finds a class or a category under any spelling: in another letter case, with a period at its end,
 * as 1.0 for 1, or as True, yes or Y for 1.
 */
public final class Spellings {
  private static final Pattern SPACES = Pattern.compile("[\\s\\p{Z}]+");
  private static final Pattern FLOAT_OF_INTEGER = Pattern.compile("-?\\d+\\.0");
  private static final Map<String, Boolean> TRUTH =
      Map.of(
          "1", true, "yes", true, "y", true, "t", true, "0", false, "no", false, "n", false, "f",
          false);

  // A letter is an answer only beside its opposite, as N is also north and F female.
  private static final Map<String, List<String>> OPPOSITES =
      Map.of(
          "y", List.of("n", "no"), "n", List.of("y", "yes"), "t", List.of("f"), "f", List.of("t"));

  private static final Comparator<String> PREFERENCE =
      Comparator.<String, Boolean>comparing(name -> name.endsWith("."))
          .thenComparing(
              name -> !ClassNames.isNumber(name) && name.equals(name.toUpperCase(Locale.ROOT)))
          .thenComparing(Comparator.naturalOrder());

  private final List<String> names;
  private final boolean codes;
  private final Map<String, Integer> exact;
  private final Map<String, Integer> byKey = new HashMap<>();
  private final boolean answers;

  /**
   * @param codes numbers are codes, so that 250.1 and 250.10 differ
   */
  public Spellings(List<String> names, boolean codes) {
    this.names = names;
    this.codes = codes;
    exact = ClassNames.indices(names);
    for (int i = 0; i < names.size(); i++) {
      byKey.putIfAbsent(key(names.get(i), codes), i);
    }
    answers = areAnswers(byKey.keySet());
  }

  /** The place of the name, or −1. */
  public int find(String name) {
    Integer place = exact.get(name);
    if (place == null) {
      place = byKey.get(key(name, codes));
    }
    return place != null ? place : answers ? findAnswer(name) : -1;
  }

  /** The name as it is spelled here, or as it is if it is not here. */
  public String known(String name) {
    int place = find(name);
    return place < 0 ? name : names.get(place);
  }

  /** The place of the yes or the no that the name is another word for, or −1. */
  int findAnswer(String name) {
    Boolean truth = TRUTH.get(key(name, codes));
    return TRUTH.keySet().stream()
        .filter(key -> byKey.containsKey(key) && Objects.equals(TRUTH.get(key), truth))
        .mapToInt(key -> byKey.getOrDefault(key, -1))
        .min()
        .orElse(-1);
  }

  /** Whether the name is a way to say yes or no. */
  public static boolean isAnswer(String name) {
    return TRUTH.containsKey(key(name, false));
  }

  /** What the spellings of one value have in common, whatever values stand beside it. */
  public static String key(String name, boolean codes) {
    String text =
        SPACES
            .matcher(Normalizer.normalize(name, Normalizer.Form.NFKC))
            .replaceAll(" ")
            .strip()
            .toLowerCase(Locale.ROOT);
    if (text.length() > 1 && text.endsWith(".")) {
      text = text.substring(0, text.length() - 1).strip();
    }
    return switch (text) {
      case "true" -> "1";
      case "false" -> "0";
      default -> canonical(text, codes);
    };
  }

  /** A code stays as it is written, except for the .0 that a program gave to a whole number. */
  public static String canonical(String name, boolean codes) {
    if (!codes) {
      return ClassNames.canonical(name);
    }
    return FLOAT_OF_INTEGER.matcher(name).matches() ? name.substring(0, name.length() - 2) : name;
  }

  /** One spelling of each value. A list that has no other keeps its order. */
  public static List<String> merged(List<String> names, boolean codes) {
    List<List<String>> groups = groups(names, codes);
    return groups.size() == names.size()
        ? List.copyOf(names)
        : ClassNames.sorted(groups.stream().map(group -> group.get(0)).toList());
  }

  /** The values that are spelled in several ways, for a notice; empty if there is none. */
  public static String describeMerges(Collection<String> names, boolean codes) {
    return groups(names, codes).stream()
        .filter(group -> group.size() > 1)
        .limit(5)
        .map(group -> group.stream().limit(5).map(Excerpt::of).collect(Collectors.joining(" = ")))
        .collect(Collectors.joining(", "));
  }

  /** The spellings of each value, the preferred one first. */
  private static List<List<String>> groups(Collection<String> names, boolean codes) {
    Map<String, List<String>> groups = new TreeMap<>();
    for (String name : new HashSet<>(names)) {
      groups.computeIfAbsent(key(name, codes), key -> new ArrayList<>()).add(name);
    }
    Set<String> keys = Set.copyOf(groups.keySet());
    if (areAnswers(keys)) {
      for (String key : keys) {
        if (isAnswerAmong(key, keys)) {
          List<String> spellings = Objects.requireNonNull(groups.remove(key));
          groups
              .computeIfAbsent(
                  Boolean.TRUE.equals(TRUTH.get(key)) ? "1" : "0", none -> new ArrayList<>())
              .addAll(spellings);
        }
      }
    }
    return groups.values().stream()
        .map(group -> group.stream().sorted(PREFERENCE).toList())
        .toList();
  }

  /** Whether the values are yes and no, with at most a third such as unknown, and empty cells. */
  private static boolean areAnswers(Set<String> keys) {
    List<String> answers = keys.stream().filter(key -> isAnswerAmong(key, keys)).toList();
    return answers.stream().map(TRUTH::get).distinct().count() == 2
        && keys.size() - answers.size() - (keys.contains("") ? 1 : 0) <= 1;
  }

  private static boolean isAnswerAmong(String key, Set<String> keys) {
    return TRUTH.containsKey(key)
        && OPPOSITES.getOrDefault(key, List.of(key)).stream().anyMatch(keys::contains);
  }
}
