package org.chocosgd.launcher;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.chocosgd.common.text.Printable;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.source.Inspection;
import org.chocosgd.worker.data.table.agree.Disclosure;
import org.chocosgd.worker.data.table.read.SchemaFile;
import org.chocosgd.worker.display.Screen;
import org.chocosgd.worker.display.TextTable;
import org.chocosgd.worker.output.Units;

/** What {@code choco inspect} prints for people. No value that would be sent is cut off. */
final class InspectionText {
  private InspectionText() {}

  static void print(Inspection found, Screen screen) {
    screen.headline(
        "How the columns are read: "
            + Units.count(found.inputs(), "input")
            + ", for the task "
            + found.task());
    List<List<String>> rows = new ArrayList<>();
    found
        .columns()
        .forEach(
            column ->
                rows.add(
                    List.of(
                        Printable.of(column.name()), column.role().toString(), describe(column))));
    rows.add(
        List.of(
            Printable.of(found.label()),
            "label",
            found.classes() == null ? "a number" : Excerpt.of(found.classes())));
    TextTable.of(rows, "<<<").forEach(screen::say);
    found.sites().forEach(site -> print(site.file(), site.sent(), screen));
    screen.say("");
    screen.say(
        "In the run, a site also sends its updates of the model, the rows in some ranges of each column, and sums over its rows for the linear fit, the weights of classes, the report and the figures.");
  }

  private static String describe(SchemaFile.Column column) {
    if (column.values() != null) {
      return Excerpt.of(column.values());
    }
    return column.mean() == null || column.deviation() == null
        ? ""
        : "mean %s, deviation %s%s"
            .formatted(
                number(column.mean()),
                number(column.deviation()),
                column.role().isDate() ? ", in days since 1970" : "");
  }

  private static void print(String file, Disclosure sent, Screen screen) {
    screen.say("");
    screen.headline("What leaves the site of " + Printable.of(file));
    screen.say(
        "  the number of rows, %d, the names below, and a SHA-256 of %s"
            .formatted(
                sent.rows(),
                sent.rowsSha256() == null
                    ? "the schema"
                    : "the rows (not under --sites or --masked)"));
    int width = sent.columns().stream().mapToInt(column -> column.name().length()).max().orElse(0);
    for (Disclosure.Column column : sent.columns()) {
      List<String> parts = new ArrayList<>();
      if (!column.findings().isEmpty()) {
        parts.add("that it holds " + String.join(", ", column.findings()));
      }
      if (!column.values().isEmpty()) {
        parts.add(
            "the values "
                + column.values().stream()
                    .map(value -> "'" + Printable.of(value) + "'")
                    .collect(Collectors.joining(", ")));
      }
      if (column.means().size() == 1 && column.values().isEmpty()) {
        parts.add(
            "mean "
                + number(column.means().get(0))
                + ", deviation "
                + number(column.deviations().get(0)));
        column.filled().forEach(count -> parts.add(count + " cells filled"));
      } else if (!column.means().isEmpty()) {
        parts.add("each value's share of the rows");
      }
      screen.say(
          ("  %-" + width + "s  %s")
              .formatted(Printable.of(column.name()), String.join("; ", parts))
              .stripTrailing());
    }
  }

  private static String number(double value) {
    return Math.abs(value) < 1e4
        ? Units.digits(value, 4)
        : String.format(Locale.ROOT, "%.0f", value);
  }
}
