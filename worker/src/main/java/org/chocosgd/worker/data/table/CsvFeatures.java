package org.chocosgd.worker.data.table;

import java.util.List;
import java.util.Map;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.Excerpt;

/** Reads the cells of a row that feed the network, in the form that {@link TableRows} keeps. */
final class CsvFeatures {
  /** A text cell whose value no training row had. All its inputs are 0. */
  static final float UNSEEN = -1;

  private final CsvHeader header;
  private final int[] places;
  private final List<Map<String, Integer>> values;
  private final int[] spans;
  private final float[] cells;
  private final DecimalParser decimals = new DecimalParser();

  CsvFeatures(CsvHeader header, TableColumns columns) {
    this.header = header;
    places = header.places(columns.used());
    values = columns.used().stream().map(name -> ClassNames.indices(columns.values(name))).toList();
    spans = values.stream().mapToInt(Map::size).toArray();
    cells = new float[places.length];
  }

  /** For each cell, its column in the file. */
  int[] places() {
    return places;
  }

  /** For each cell, its number of text values, or 0 if it holds a number. */
  int[] spans() {
    return spans;
  }

  /** The result is valid until the next call. */
  float[] read(CsvCursor cursor) {
    for (int i = 0; i < places.length; i++) {
      cells[i] =
          spans[i] == 0 ? number(cursor, places[i]) : category(cursor, places[i], values.get(i));
    }
    return cells;
  }

  private float number(CsvCursor cursor, int place) {
    float value = cursor.number(place, decimals);
    if (!Float.isFinite(value) && !CsvColumnProfiler.isGap(cursor.cell(place))) {
      throw cursor.refuse(
          place,
          header.names().get(place),
          Excerpt.of(cursor.cell(place))
              + " is not a number, as this column is in the training rows; correct it or leave it empty");
    }
    return value;
  }

  private static float category(CsvCursor cursor, int place, Map<String, Integer> values) {
    String word = CsvCursor.tidy(cursor.cell(place));
    return CsvColumnProfiler.isGap(word) ? Float.NaN : match(word, values);
  }

  /** The index of a known value, which may differ in letter case if no other one does. */
  static float match(String word, Map<String, Integer> values) {
    Integer index = values.get(word);
    if (index != null) {
      return (float) index;
    }
    List<Integer> alike =
        values.entrySet().stream()
            .filter(known -> known.getKey().equalsIgnoreCase(word))
            .map(Map.Entry::getValue)
            .toList();
    return alike.size() == 1 ? (float) alike.get(0) : UNSEEN;
  }
}
