package org.chocosgd.worker.display;

import java.util.List;
import java.util.Locale;

/**
 * The line that stands for a whole run.
 *
 * @param facts the most important first; a narrow terminal drops the last
 * @param alert what is wrong with some workers, or nothing
 */
record ProgressBar(double done, List<String> facts, String alert) {
  private static final int SHORTEST = 8;
  private static final int LONGEST = 30;
  private static final String GAP = "  ";

  String draw(Terminal terminal) {
    String percent = String.format(Locale.ROOT, " %3d%%", (int) (100 * done));
    String warning = alert.isEmpty() ? "" : GAP + alert;
    int room = terminal.width() - 1 - percent.length() - warning.length();
    StringBuilder shown = new StringBuilder();
    for (String fact : facts) {
      if (shown.length() + GAP.length() + fact.length() > room - SHORTEST) {
        break;
      }
      shown.append(GAP).append(fact);
    }
    // Coarse steps, so that the bar keeps its length while the figures change theirs.
    int length =
        Math.max(
            SHORTEST, Math.min(LONGEST, Math.min(terminal.width() - 72, room - shown.length())));
    int filled = (int) (done * length);
    return terminal.paint(Terminal.Style.GOOD, (terminal.unicode() ? "█" : "#").repeat(filled))
        + terminal.paint(
            Terminal.Style.FAINT, (terminal.unicode() ? "░" : ".").repeat(length - filled))
        + percent
        + shown
        + terminal.paint(Terminal.Style.WARNING, warning);
  }
}
