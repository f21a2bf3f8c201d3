/**
 * The losses, dropout and the check for finite weights that all engines share. They work on plain
 * arrays, and know neither DL4J nor oneDNN.
 */
@NullMarked
package org.chocosgd.worker.model.math;

import org.jspecify.annotations.NullMarked;
