/** What a run would cost, and which rule suits its links. It starts no worker. */
@NullMarked
package org.chocosgd.worker.forecast;

import org.jspecify.annotations.NullMarked;
