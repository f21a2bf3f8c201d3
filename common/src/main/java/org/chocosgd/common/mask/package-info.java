/**
 * Pairwise masks, which hide each worker's part of a sum, and the exchange of their keys. All
 * cryptography is the JDK's. The sums themselves are in {@code collective}.
 */
@NullMarked
package org.chocosgd.common.mask;

import org.jspecify.annotations.NullMarked;
