/** The counters of a worker's time and bytes, and the lines of metrics that show them. */
@NullMarked
package org.chocosgd.worker.metrics;

import org.jspecify.annotations.NullMarked;
