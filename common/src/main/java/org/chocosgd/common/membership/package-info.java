/**
 * Who takes part in a run, and on which graph. Plain state machines and values: no thread, clock or
 * socket.
 */
@NullMarked
package org.chocosgd.common.membership;

import org.jspecify.annotations.NullMarked;
