/**
 * Reads CSV files and workbooks, and agrees with the other workers on how their columns become a
 * network's inputs. It knows no other kind of data.
 */
@NullMarked
package org.chocosgd.worker.data.table;

import org.jspecify.annotations.NullMarked;
