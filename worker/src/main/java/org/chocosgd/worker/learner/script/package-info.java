/** A PyTorch script as a learner. The process and its channel are in {@code worker.script}. */
@NullMarked
package org.chocosgd.worker.learner.script;

import org.jspecify.annotations.NullMarked;
