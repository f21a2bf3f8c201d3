package org.chocosgd.launcher.apply;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVPrinter;

/** Writes CSV in which no text from a user's files can act as a spreadsheet's formula. */
final class CsvWriter {
  private static final CSVFormat FORMAT =
      CSVFormat.RFC4180.builder().setRecordSeparator('\n').get();
  private static final Pattern NUMBER = Pattern.compile("-?\\d+([.,]\\d+)?([eE][+-]?\\d+)?");

  /** Also after a separator inside the cell: a spreadsheet that expects another one cuts there. */
  private static final Pattern FORMULA =
      Pattern.compile("(^|[;,\\t\\r\\n])(?=[\\s\\p{Z}\\p{C}\"]*[=+\\-@＝＋－＠])");

  private final CSVPrinter printer;

  CsvWriter(Writer out, List<String> names) throws IOException {
    printer = new CSVPrinter(out, FORMAT);
    Set<String> taken = new HashSet<>();
    for (String name : names) {
      String unique = name;
      while (!taken.add(unique)) {
        unique += "_";
      }
      printer.print(escapeFormula(unique));
    }
    printer.println();
  }

  /** Takes text and floats. */
  void add(List<Object> cells) {
    try {
      for (Object cell : cells) {
        printer.print(cell instanceof Float number ? number : escapeFormula(cell.toString()));
      }
      printer.println();

    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** An apostrophe makes a spreadsheet take what follows as text. */
  static String escapeFormula(String text) {
    return NUMBER.matcher(text).matches() ? text : FORMULA.matcher(text).replaceAll("$1'");
  }
}
