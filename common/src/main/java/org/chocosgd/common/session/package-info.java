/**
 * A run's start, resumption, losses, returns and end. It reaches the network, the clock and the
 * checkpoints only through interfaces, and knows no socket, file, DL4J or update rule.
 */
@NullMarked
package org.chocosgd.common.session;

import org.jspecify.annotations.NullMarked;
