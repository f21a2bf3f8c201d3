/**
 * The training loop, and the listeners that any learner needs: costs, metrics, checkpoints and the
 * end. It knows no network, script or data.
 */
@NullMarked
package org.chocosgd.worker.loop;

import org.jspecify.annotations.NullMarked;
