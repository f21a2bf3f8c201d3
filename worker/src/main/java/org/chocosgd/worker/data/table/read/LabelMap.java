package org.chocosgd.worker.data.table.read;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.chocosgd.worker.data.ClassNames;
import org.chocosgd.worker.data.FileForm;
import org.chocosgd.worker.data.Spellings;
import org.jspecify.annotations.Nullable;

/** The new names that {@code --label-map} gives to labels. */
final class LabelMap {
  private final List<String> newNames = new ArrayList<>();
  private final Spellings oldNames;
  private final @Nullable String rest;
  private final boolean numeric;

  LabelMap(Map<String, String> map, boolean codes) {
    List<String> old = new ArrayList<>(map.keySet());
    old.remove(FileForm.ANY);
    old.forEach(name -> newNames.add(map.getOrDefault(name, name)));
    numeric = old.stream().allMatch(ClassNames::isNumber);
    rest = map.get(FileForm.ANY);
    // A file that has the new names already keeps them, rather than falling under the *.
    for (String name : map.values()) {
      if (!ClassNames.isNumber(name) && !name.isEmpty() && !old.contains(name)) {
        old.add(name);
        newNames.add(name);
      }
    }
    oldNames = new Spellings(old, codes);
  }

  /** Null if the label stays as it is, and empty if its row is left out. */
  @Nullable String rename(String label, CellType type) {
    int place = oldNames.find(LabelReader.withDecimalPoint(label));
    if (place >= 0) {
      return newNames.get(place);
    }
    if (type == CellType.GAP) {
      return null;
    }
    return type == CellType.PLACEHOLDER && numeric && rest != null ? "" : rest;
  }
}
