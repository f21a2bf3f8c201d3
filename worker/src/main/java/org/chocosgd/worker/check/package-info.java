/**
 * {@code choco check}: what would stop a run between sites, found without starting one. It tells
 * the other sites the settings and the names of the columns, and nothing that comes from a row.
 */
@NullMarked
package org.chocosgd.worker.check;

import org.jspecify.annotations.NullMarked;
