/**
 * A worker's whole state as stored bytes: the format, and the keeping of the last few. No files.
 */
@NullMarked
package org.chocosgd.common.checkpoint;

import org.jspecify.annotations.NullMarked;
