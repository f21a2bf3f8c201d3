/**
 * How good a model is: figures with their intervals, from outcomes that sites can add up. It knows
 * nothing of networks, data or files.
 */
@NullMarked
package org.chocosgd.worker.figures;

import org.jspecify.annotations.NullMarked;
