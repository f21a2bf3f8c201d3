package org.chocosgd.common.text;

import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Text from a file or a peer, made safe for a terminal and for one line of a log. */
public final class Printable {
  /** Control characters, line breaks, and the marks that reorder a line. */
  private static final Pattern CONTROL =
      Pattern.compile("[\\p{Cc}\\p{Zl}\\p{Zp}\\x{202A}-\\x{202E}\\x{2066}-\\x{2069}]");

  private Printable() {}

  /**
   * Spells out what a terminal would act on, as JSON does. So JSON on one line stays the same JSON.
   */
  public static String escaped(String text) {
    return CONTROL
        .matcher(text)
        .replaceAll(found -> "\\\\u%04x".formatted((int) found.group().charAt(0)));
  }

  /** The same for text that is meant to have several lines. */
  public static String escapedLines(String text) {
    return Stream.of(text.split("\n", -1))
        .map(Printable::escaped)
        .collect(Collectors.joining("\n"));
  }

  public static String of(String text) {
    return text.replaceAll("\\p{C}", " ");
  }
}
