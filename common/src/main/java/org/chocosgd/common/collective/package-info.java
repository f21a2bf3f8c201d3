/**
 * Sums, broadcasts and agreements among all workers, over a ring, a star or a spanning tree. Every
 * worker ends with the same bits. They use a transport and know nothing of rules.
 */
@NullMarked
package org.chocosgd.common.collective;

import org.jspecify.annotations.NullMarked;
