/** The local model and its optimizers: all that a worker would need to train alone. No peers. */
@NullMarked
package org.chocosgd.common.optim;

import org.jspecify.annotations.NullMarked;
