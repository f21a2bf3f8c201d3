/**
 * Trains a script that was written for torchrun. The script keeps its loop and its checkpoints, so
 * no session runs here: the worker only answers its calls, and takes the rule's rounds for its
 * models.
 */
@NullMarked
package org.chocosgd.worker.learner.ddp;

import org.jspecify.annotations.NullMarked;
