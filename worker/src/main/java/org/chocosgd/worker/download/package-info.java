/**
 * Fetches published data sets into the cache, and checks them. It touches the cache folder, and the
 * mirrors through Apache HttpClient.
 */
@NullMarked
package org.chocosgd.worker.download;

import org.jspecify.annotations.NullMarked;
