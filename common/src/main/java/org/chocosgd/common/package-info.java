/**
 * The ways in which a run ends early, format versions, hashes and threads. Every other package may
 * use them.
 */
@NullMarked
package org.chocosgd.common;

import org.jspecify.annotations.NullMarked;
