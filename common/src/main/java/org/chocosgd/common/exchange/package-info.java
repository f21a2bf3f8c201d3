/**
 * Messages between workers, and the interfaces through which they travel. It knows no sockets:
 * those are behind {@link org.chocosgd.common.exchange.Transport}.
 */
@NullMarked
package org.chocosgd.common.exchange;

import org.jspecify.annotations.NullMarked;
