package org.chocosgd.common.config;

import org.jspecify.annotations.Nullable;

/**
 * The flags about a table's columns and labels, as typed; null where one was not given.
 *
 * @param task null for {@code auto}
 * @param schema the path of a file that {@code choco inspect} wrote
 */
public record TableConfig(
    @Nullable TaskKind task,
    @Nullable String ignore,
    @Nullable String categorical,
    @Nullable String columns,
    @Nullable String missing,
    @Nullable String labelMap,
    @Nullable String schema) {}
