package org.chocosgd.worker.display;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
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
    return List.of(
        name,
        number(value),
        each.interval().stream().map(CoefficientText::number).collect(Collectors.joining(" to ")),
        p == null ? "" : p < 0.001 ? "<0.001" : String.format(Locale.ROOT, "%.3f", p),
        reference);
  }

  private static String number(double value) {
    return String.format(Locale.ROOT, "%.4g", value);
  }
}
