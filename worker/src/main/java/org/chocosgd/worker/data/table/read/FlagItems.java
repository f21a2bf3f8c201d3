package org.chocosgd.worker.data.table.read;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.config.TableConfig;
import org.chocosgd.worker.data.ExampleFormat;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.FileForm;

/** Reads the lists that the flags about columns take. */
record FlagItems(Map<TableConfig.Flag, String> flags, int rank) {
  private static final Pattern COMMA_OUTSIDE_QUOTES =
      Pattern.compile(",(?=(?:[^\"]*+\"[^\"]*+\")*+[^\"]*+$)");
  // Not the one in <=50K.
  private static final Pattern EQUALS = Pattern.compile("(?<=[^<>])=");
  private static final Pattern OF_ONE_RANK = Pattern.compile("(?s)(.+)@(\\d{1,4})\\s*");
  private static final String DIGITS = "(?:\\d+\\.?\\d*|\\.\\d+)(?:[eE][+-]?\\d+)?";
  private static final Pattern CONVERSION =
      Pattern.compile("(-?%s)([+-]%s)?".formatted(DIGITS, DIGITS));

  List<String> names(TableConfig.Flag flag) {
    return items(flag).stream().map(FlagItems::unquoted).toList();
  }

  /** The flag's one column; empty if it was not given. */
  String name(TableConfig.Flag flag) {
    return unquoted(flags.getOrDefault(flag, ""));
  }

  /** The columns that the flag names, whatever else it says of them. */
  List<String> columns(TableConfig.Flag flag) {
    return switch (flag) {
      case COLUMNS, LABEL_MAP -> List.of();
      case IGNORE, CATEGORICAL, NUMERIC, ALLOW_SHIFT -> names(flag);
      case GROUP, TIME, EXPOSURE -> flags.containsKey(flag) ? List.of(name(flag)) : List.of();
      case MISSING ->
          missing().keySet().stream().filter(name -> !name.equals(FileForm.ANY)).toList();
      case RENAME -> List.copyOf(rename().values());
      case RESCALE -> List.copyOf(rescale().keySet());
      case TEST_FROM -> testFrom().stream().map(Map.Entry::getKey).toList();
    };
  }

  FileForm form() {
    return new FileForm(
        header(),
        missing(),
        pairs(TableConfig.Flag.LABEL_MAP, "a new name", "0=healthy,*=ill"),
        rename(),
        rescale(),
        List.of(),
        name(TableConfig.Flag.GROUP),
        name(
            flags.containsKey(TableConfig.Flag.TIME)
                ? TableConfig.Flag.TIME
                : TableConfig.Flag.EXPOSURE));
  }

  /** The column, and the first value of the test rows. */
  Optional<Map.Entry<String, String>> testFrom() {
    String text = flags.get(TableConfig.Flag.TEST_FROM);
    return Optional.ofNullable(text)
        .map(item -> pair(TableConfig.Flag.TEST_FROM, item, "a value", "visit=2024-01-01"));
  }

  private List<String> header() {
    List<String> names = names(TableConfig.Flag.COLUMNS);
    Set<String> seen = new HashSet<>();
    for (String name : names) {
      if (!seen.add(ExampleFormat.key(name))) {
        throw new BadInputException(
            "--columns has " + Excerpt.of(name) + " twice; give each column its own name");
      }
    }
    return names;
  }

  private Map<String, List<String>> missing() {
    Map<String, List<String>> markers = new TreeMap<>();
    for (String item : items(TableConfig.Flag.MISSING)) {
      String[] parts = EQUALS.split(item, 2);
      markers
          .computeIfAbsent(
              parts.length == 1 ? FileForm.ANY : unquoted(parts[0]), column -> new ArrayList<>())
          .add(unquoted(parts[parts.length - 1]));
    }
    return markers;
  }

  private Map<String, String> rename() {
    Map<String, String> names = pairs(TableConfig.Flag.RENAME, "a new name", "cholesterol=chol");
    if (names.containsValue("")) {
      throw new BadInputException("--rename has an empty name; leave a column out with --ignore");
    }
    return names;
  }

  private Map<String, FileForm.Conversion> rescale() {
    Map<String, FileForm.Conversion> conversions = new TreeMap<>();
    pairs(TableConfig.Flag.RESCALE, "a factor", "chol=0.02586")
        .forEach((column, text) -> conversions.put(column, conversion(text)));
    return conversions;
  }

  private static FileForm.Conversion conversion(String text) {
    Matcher parts = CONVERSION.matcher(text.replace(" ", ""));
    if (parts.matches()) {
      double factor = Double.parseDouble(parts.group(1));
      double shift = parts.group(2) == null ? 0 : Double.parseDouble(parts.group(2));
      if (factor != 0 && Double.isFinite(factor + shift)) {
        return new FileForm.Conversion(factor, shift);
      }
    }
    throw new BadInputException(
        "--rescale has %s where a factor other than 0 belongs; write it as in chol=0.02586, or with an offset as in temp=0.5556-17.78"
            .formatted(Excerpt.of(text)));
  }

  /** An item that ends in {@code @N} is for worker N alone, and goes before one for all. */
  private Map<String, String> pairs(TableConfig.Flag flag, String value, String example) {
    Map<String, String> forAll = new TreeMap<>();
    Map<String, String> own = new TreeMap<>();
    for (String item : items(flag)) {
      Matcher ranked = OF_ONE_RANK.matcher(item);
      boolean forOne = ranked.matches();
      Map.Entry<String, String> pair = pair(flag, forOne ? ranked.group(1) : item, value, example);
      if ((!forOne || Integer.parseInt(ranked.group(2)) == rank)
          && (forOne ? own : forAll).put(pair.getKey(), pair.getValue()) != null) {
        throw new BadInputException(
            flag + " names " + Excerpt.of(pair.getKey()) + " twice; keep one");
      }
    }
    forAll.putAll(own);
    return forAll;
  }

  private static Map.Entry<String, String> pair(
      TableConfig.Flag flag, String item, String value, String example) {
    String[] parts = EQUALS.split(item, 2);
    if (parts.length == 1) {
      throw new BadInputException(
          "%s has %s without %s; write it as in %s"
              .formatted(flag, Excerpt.of(item), value, example));
    }
    return Map.entry(unquoted(parts[0]), unquoted(parts[1]));
  }

  private List<String> items(TableConfig.Flag flag) {
    String text = flags.get(flag);
    List<String> items = text == null ? List.of() : List.of(COMMA_OUTSIDE_QUOTES.split(text, -1));
    if (items.stream().anyMatch(String::isBlank)) {
      throw new BadInputException(
          flag + " has an empty item; put one comma between items, and none at the ends");
    }
    return items;
  }

  private static String unquoted(String item) {
    return RowCursor.tidy(item.strip().replaceFirst("^\"(.*)\"$", "$1"));
  }
}
