package org.chocosgd.common.config;

import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The flags about a table's columns and labels, as typed.
 *
 * @param task null for {@code auto}
 * @param schema the path of a file that {@code choco inspect} wrote
 * @param model the path of a network to start from, which may bring columns of its own
 * @param allRows no rows are held out, and unless others are named, all are the test rows too
 * @param exact a label that lies far from all others stays as it is
 */
public record TableConfig(
    @Nullable TaskKind task,
    Map<Flag, String> flags,
    @Nullable String schema,
    @Nullable String model,
    boolean allRows,
    boolean exact) {
  /** The file that tells the columns, if one does: the schema, or else the model. */
  public @Nullable String columnsFile() {
    return schema != null ? schema : model;
  }

  /** With another path for that file. */
  public TableConfig withColumnsFile(@Nullable String path) {
    return schema != null
        ? new TableConfig(task, flags, path, null, allRows, exact)
        : new TableConfig(task, flags, null, path, allRows, exact);
  }

  /** One that names columns or their values. */
  public enum Flag {
    IGNORE,
    CATEGORICAL,
    NUMERIC,
    COLUMNS,
    MISSING,
    LABEL_MAP,
    RENAME,
    RESCALE,
    ALLOW_SHIFT,
    GROUP,
    TEST_FROM,
    TIME,
    EXPOSURE;

    /** As on the command line. */
    @Override
    public String toString() {
      return "--" + name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
  }
}
