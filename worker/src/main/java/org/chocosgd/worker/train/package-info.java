/** A worker's run: the training loop with its listeners, on a real network, data and sockets. */
@NullMarked
package org.chocosgd.worker.train;

import org.jspecify.annotations.NullMarked;
