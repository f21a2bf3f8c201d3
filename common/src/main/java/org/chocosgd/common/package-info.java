/** The ways in which a run ends early, hashes and threads. Every other package may use them. */
@NullMarked
package org.chocosgd.common;

import org.jspecify.annotations.NullMarked;
