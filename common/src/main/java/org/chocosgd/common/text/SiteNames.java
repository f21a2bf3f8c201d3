package org.chocosgd.common.text;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Puts sites' names in place of ranks in a text. Messages are written and sent with "worker 2", and
 * pass through here on their way to a person.
 *
 * @param names in rank order; empty where the workers have none
 */
public record SiteNames(List<String> names) {
  public static final SiteNames NONE = new SiteNames(List.of());

  private static final Pattern WORKERS =
      Pattern.compile("\\bworkers? \\[?(\\d{1,4}(?:(?:, ?| and )\\d{1,4})*)\\b]?");
  private static final Pattern RANK = Pattern.compile("\\d+");

  public static SiteNames of(@Nullable List<String> names) {
    return names == null ? NONE : new SiteNames(names);
  }

  /** The rank itself where there is no name. */
  public String of(int rank) {
    return rank >= 0 && rank < names.size() ? names.get(rank) : Integer.toString(rank);
  }

  public String in(String text) {
    return names.isEmpty()
        ? text
        : WORKERS
            .matcher(text)
            .replaceAll(found -> Matcher.quoteReplacement(named(found.group(), found.group(1))));
  }

  private String named(String whole, String ranks) {
    return RANK.matcher(ranks)
            .results()
            .allMatch(rank -> Integer.parseInt(rank.group()) < names.size())
        ? RANK.matcher(ranks)
            .replaceAll(rank -> Matcher.quoteReplacement(of(Integer.parseInt(rank.group()))))
        : whole;
  }
}
