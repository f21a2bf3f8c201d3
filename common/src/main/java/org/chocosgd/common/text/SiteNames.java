package org.chocosgd.common.text;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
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

  /** How a sentence calls a worker: "bern", or "worker 2" where it has no name. */
  public String worker(int rank) {
    return isNamed(rank) ? names.get(rank) : "worker " + rank;
  }

  /** The same for several: "basel, bern", or "workers 1, 2". */
  public String workers(List<Integer> ranks, String separator) {
    if (ranks.stream().allMatch(this::isNamed)) {
      return ranks.stream().map(names::get).collect(Collectors.joining(separator));
    }
    return (ranks.size() == 1 ? "worker " : "workers ")
        + ranks.stream().map(String::valueOf).collect(Collectors.joining(separator));
  }

  private boolean isNamed(int rank) {
    return rank >= 0 && rank < names.size();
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
