package org.chocosgd.worker.data;

import java.math.BigDecimal;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;

/** The spelling and order of class names, which must not depend on who read them. */
public final class ClassNames {
  public static final int LIMIT = 100_000;

  private static final Pattern NUMBER =
      Pattern.compile("[+-]?(\\d{1,40}(\\.\\d{0,40})?|\\.\\d{1,40})([eE][+-]?\\d{1,2})?");

  private ClassNames() {}

  /** One spelling for 1, 1.0 and 1e0, and for a letter and its accent stored apart or as one. */
  public static String canonical(String label) {
    return isNumber(label)
        ? new BigDecimal(label).stripTrailingZeros().toPlainString()
        : Normalizer.normalize(label, Normalizer.Form.NFC);
  }

  /** The class that a user's spelling stands for. */
  public static Optional<String> find(String name, List<String> classes) {
    int place = new Spellings(classes, false).find(name);
    return place < 0 ? Optional.empty() : Optional.of(classes.get(place));
  }

  /** Equal for the spellings of one value, such as Cat, cat and "cat.", or 1, 1.0 and True. */
  public static String key(String name) {
    return Spellings.key(name, false);
  }

  public static boolean isNumber(String label) {
    return NUMBER.matcher(label).matches();
  }

  /** Numbers by value, then text by code unit. */
  public static List<String> sorted(Collection<String> names) {
    List<String> sorted = new ArrayList<>();
    Set<String> distinct = new TreeSet<>(names);
    distinct.stream()
        .filter(ClassNames::isNumber)
        .sorted(Comparator.comparing(BigDecimal::new))
        .forEachOrdered(sorted::add);
    distinct.stream().filter(name -> !isNumber(name)).forEachOrdered(sorted::add);
    return List.copyOf(sorted);
  }

  /** Equal lists keep their order, so a published data set keeps its class numbers. */
  public static List<String> union(List<String> some, List<String> others) {
    if (some.equals(others)) {
      return some;
    }
    List<String> all = new ArrayList<>(some);
    all.addAll(others);
    return sorted(all);
  }

  public static Map<String, Integer> indices(List<String> names) {
    Map<String, Integer> indices = new HashMap<>();
    for (int i = 0; i < names.size(); i++) {
      indices.put(names.get(i), i);
    }
    return indices;
  }

  /** The place of each of a split's classes among the agreed ones, under any spelling. */
  public static int[] places(List<String> own, List<String> agreed) {
    Spellings known = new Spellings(agreed, false);
    return own.stream()
        .mapToInt(name -> known.find(name) >= 0 ? known.find(name) : known.findAnswer(name))
        .map(place -> Objects.checkIndex(place, agreed.size()))
        .toArray();
  }
}
