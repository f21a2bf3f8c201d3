/**
 * Reads the rows and cells of CSV files and workbooks, as the flags, a schema or a model describe
 * them. It draws no conclusion from a whole column, and sends nothing.
 */
@NullMarked
package org.chocosgd.worker.data.table.read;

import org.jspecify.annotations.NullMarked;
