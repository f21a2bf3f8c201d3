/**
 * A user's PyTorch script as a worker's local model: its process, the channel to it, and its
 * tensors. It knows nothing of DL4J. The other end is the Python package {@code chocosgd}.
 */
@NullMarked
package org.chocosgd.worker.script;

import org.jspecify.annotations.NullMarked;
