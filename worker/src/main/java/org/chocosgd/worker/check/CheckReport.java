package org.chocosgd.worker.check;

import java.util.List;
import org.chocosgd.worker.display.Screen;
import org.chocosgd.worker.forecast.Recommendation;
import org.chocosgd.worker.output.Units;
import org.jspecify.annotations.Nullable;

/**
 * What a check found at one site. {@code --json} prints it.
 *
 * @param problems a sentence for each thing that would stop a run
 * @param recommended null where no link was measured, or no gradient could be timed
 */
public record CheckReport(
    int formatVersion,
    String site,
    boolean ok,
    List<SiteLink> links,
    List<SettingDifference> settings,
    List<ColumnDifference> columns,
    List<String> problems,
    List<String> notes,
    @Nullable Recommendation recommended) {
  static final int FORMAT_VERSION = 1;

  /**
   * The link to one other site.
   *
   * @param status {@code ok}, {@code failed}, {@code worker} where a worker answered, {@code
   *     indirect} where both only dial out, or {@code untested}
   * @param reason of one that failed: a {@link LinkFault.Kind} in lower case
   * @param delayMs one way
   */
  public record SiteLink(
      String site,
      @Nullable String address,
      String fingerprint,
      String status,
      @Nullable String reason,
      @Nullable String detail,
      @Nullable Double sendMbit,
      @Nullable Double receiveMbit,
      @Nullable Double delayMs) {}

  public record SettingDifference(String site, String setting, String here, String there) {}

  public record ColumnDifference(String site, List<String> onlyHere, List<String> onlyThere) {}

  public void print(Screen screen) {
    screen.headline("Links of " + site + ":");
    int width = links.stream().mapToInt(link -> link.site().length()).max().orElse(0);
    for (SiteLink link : links) {
      screen.say(
          "  %s%s  %-8s  %s"
              .formatted(
                  link.site(),
                  " ".repeat(width - link.site().length()),
                  link.status(),
                  describe(link)));
    }
    notes.forEach(screen::say);
    if (recommended != null) {
      screen.say(
          "On these links, take %s (%s ms per step): %s."
              .formatted(
                  recommended.flags(),
                  Units.digits(recommended.stepMs(), 3),
                  recommended.reason()));
    }
    problems.forEach(problem -> screen.warn("choco: " + problem));
    if (ok) {
      screen.say("Nothing was found that would stop a run.");
    }
    screen.result(this);
  }

  private static String describe(SiteLink link) {
    if (link.detail() != null) {
      return (link.reason() == null ? "" : link.reason() + ": ") + link.detail();
    }
    return "%s Mbit/s out, %s Mbit/s in, delay %s ms"
        .formatted(figure(link.sendMbit()), figure(link.receiveMbit()), figure(link.delayMs()));
  }

  private static String figure(@Nullable Double value) {
    return value == null ? "unknown" : Units.digits(value, 3);
  }
}
