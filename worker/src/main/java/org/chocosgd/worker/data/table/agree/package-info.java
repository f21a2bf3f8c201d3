/**
 * Settles with the other workers how the tables' columns become a network's inputs. Only this part
 * of the table code sends anything.
 */
@NullMarked
package org.chocosgd.worker.data.table.agree;

import org.jspecify.annotations.NullMarked;
