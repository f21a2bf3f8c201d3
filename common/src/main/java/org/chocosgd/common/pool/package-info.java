/**
 * The only way by which a statistic of a site's rows leaves it. It knows no data, model or rule.
 */
@NullMarked
package org.chocosgd.common.pool;

import org.jspecify.annotations.NullMarked;
