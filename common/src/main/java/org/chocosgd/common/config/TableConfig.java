package org.chocosgd.common.config;

import org.jspecify.annotations.Nullable;

/**
 * The flags about a table's columns and labels, as typed; null where one was not given.
 *
 * @param version of the rules by which data is read and agreed on: 1 in runs of the first release
 * @param task {@code auto}, {@code classification} or {@code regression}
 * @param schema the path of a file that {@code choco inspect} wrote
 */
public record TableConfig(
    int version,
    String task,
    @Nullable String ignore,
    @Nullable String categorical,
    @Nullable String columns,
    @Nullable String missing,
    @Nullable String labelMap,
    @Nullable String schema) {
  public static final int VERSION = 2;
  public static final TableConfig DEFAULTS =
      new TableConfig(VERSION, "auto", null, null, null, null, null, null);
}
