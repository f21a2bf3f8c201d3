/**
 * Judges models: which was the best, whether one has diverged, and how it does on all sites' test
 * rows. What it tells other sites goes through the pool.
 */
@NullMarked
package org.chocosgd.worker.assess;

import org.jspecify.annotations.NullMarked;
