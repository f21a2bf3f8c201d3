/** The folder in which a worker's checkpoints are files. */
@NullMarked
package org.chocosgd.worker.checkpoint;

import org.jspecify.annotations.NullMarked;
