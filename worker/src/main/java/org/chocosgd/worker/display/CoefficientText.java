package org.chocosgd.worker.display;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.text.Printable;
import org.chocosgd.worker.figures.Coefficient;

/** The estimates of an exact fit for people. */
final class CoefficientText {
  /** The summary and the report have all. */
  private static final int MOST = 40;

  private CoefficientText() {}

  static List<String> of(List<Coefficient> coefficients, TaskKind task) {
    String shown =
        switch (task) {
          case CLASSIFICATION -> "odds ratio";
          case COUNT -> "rate ratio";
          case SURVIVAL -> "hazard ratio";
          default -> "estimate";
        };
    List<List<String>> rows =
        new ArrayList<>(List.of(List.of("input", shown, "95% interval", "p", "")));
    coefficients.stream().limit(MOST).forEach(each -> rows.add(row(each)));
    List<String> lines = new ArrayList<>(TextTable.of(rows, "<>>><"));
    if (coefficients.size() > MOST) {
      lines.add("  The report has " + (coefficients.size() - MOST) + " more.");
    }
    return lines;
  }

  private static List<String> row(Coefficient each) {
    String name = Printable.of(each.name());
    String reference = each.reference() == null ? "" : "against " + Printable.of(each.reference());
    Double value = each.ratio() != null ? each.ratio() : each.estimate();
    if (value == null || each.interval() == null) {
      return List.of(name, "-", "", "", Printable.of(Objects.requireNonNullElse(each.note(), "")));
    }
    Double p = each.pValue();
    // A ratio for one unit of a large amount differs from 1 only in its later digits.
    double spread =
        (each.interval().get(1) - each.interval().get(0))
            / Math.max(Double.MIN_NORMAL, Math.abs(value));
    String format = "%." + (int) Math.max(4, Math.min(9, 2 - Math.floor(Math.log10(spread)))) + "g";
    Function<Double, String> shown = number -> String.format(Locale.ROOT, format, number);
    return List.of(
        name,
        shown.apply(value),
        each.interval().stream().map(shown).collect(Collectors.joining(" to ")),
        p == null ? "" : p < 0.001 ? "<0.001" : String.format(Locale.ROOT, "%.3f", p),
        reference);
  }
}
