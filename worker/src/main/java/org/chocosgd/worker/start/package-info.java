/**
 * The way from settings to a worker that is ready to run: its place among the peers, its keys and
 * its folder. The {@code worker} command and the Java API both take it.
 */
@NullMarked
package org.chocosgd.worker.start;

import org.jspecify.annotations.NullMarked;
