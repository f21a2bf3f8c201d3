/**
 * The protocol between two workers: the handshake, flow control, heartbeats, and the news of views,
 * notices and endings. It opens no socket and starts no thread: a {@link
 * org.chocosgd.common.link.Wire} carries its frames, and its owner calls it at every tick.
 */
@NullMarked
package org.chocosgd.common.link;

import org.jspecify.annotations.NullMarked;
