/**
 * A table as a source of training rows, and as examples for a finished model. The packages below it
 * read the file, infer what its columns hold, and agree on them with the other workers.
 */
@NullMarked
package org.chocosgd.worker.data.table;

import org.jspecify.annotations.NullMarked;
