/**
 * Linear models that are fitted from sums over all sites' rows. It knows neither networks nor
 * links: whoever calls it brings the way to sum.
 */
@NullMarked
package org.chocosgd.worker.fit;

import org.jspecify.annotations.NullMarked;
