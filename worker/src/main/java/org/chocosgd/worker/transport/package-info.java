/**
 * The links' protocol over TCP: finding the neighbours, dialling, TLS and the bytes of frames. All
 * Netty is here. The event loop only moves bytes; it never encodes or applies an update.
 */
@NullMarked
package org.chocosgd.worker.transport;

import org.jspecify.annotations.NullMarked;
