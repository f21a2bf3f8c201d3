/**
 * Judges from one site's rows what each column holds, and whether its values may leave the site. It
 * sends nothing itself.
 */
@NullMarked
package org.chocosgd.worker.data.table.infer;

import org.jspecify.annotations.NullMarked;
