/** A DL4J network as a learner: its batches, its gradient with or without noise, and its tests. */
@NullMarked
package org.chocosgd.worker.learner.network;

import org.jspecify.annotations.NullMarked;
