package org.chocosgd.worker.output;

import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.charset.StandardCharsets;
import java.util.Locale;
import org.chocosgd.common.text.Printable;
import org.chocosgd.common.text.ShellWords;

/** Numbers as people read them, the same in every locale. */
public final class Units {
  private Units() {}

  public static String count(long number, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", number, noun, number == 1 ? "" : "s");
  }

  public static String percent(double fraction) {
    return String.format(Locale.ROOT, "%.1f%%", 100 * fraction);
  }

  /** In powers of 1000. */
  public static String bytes(double bytes) {
    if (bytes < 999.5) {
      return Math.round(bytes) + " B";
    }
    int power = Math.min(6, Math.max(1, (int) (Math.log10(bytes / 0.99995) / 3)));
    return String.format(
        Locale.ROOT, "%.1f %cB", bytes / Math.pow(1000, power), "kMGTPE".charAt(power - 1));
  }

  public static String duration(double seconds) {
    if (seconds < 59.95) {
      return String.format(Locale.ROOT, "%.1f s", seconds);
    }
    long whole = Math.round(seconds);
    if (whole < 3600) {
      return String.format(Locale.ROOT, "%d min %02d s", whole / 60, whole % 60);
    }
    long minutes = Math.round(seconds / 60);
    return String.format(Locale.ROOT, "%d h %02d min", minutes / 60, minutes % 60);
  }

  /** With so many significant digits, and no exponent. */
  public static String digits(double value, int digits) {
    return new BigDecimal(value)
        .round(new MathContext(digits))
        .stripTrailingZeros()
        .toPlainString();
  }

  /** One word of a shell's command line, which can be copied from a terminal. */
  public static String quoted(String word) {
    if (Printable.escaped(word).equals(word)) {
      return ShellWords.quoted(word);
    }
    StringBuilder spelt = new StringBuilder("$'");
    for (byte b : word.getBytes(StandardCharsets.UTF_8)) {
      spelt.append(
          b < ' ' || b == 0x7F || b == '\'' || b == '\\'
              ? "\\%03o".formatted(b & 0xFF)
              : Character.toString(b));
    }
    return spelt + "'";
  }
}
