/**
 * Divides training rows among the workers, holds some out for testing, and orders them into
 * batches. It reads no file.
 */
@NullMarked
package org.chocosgd.worker.data.partition;

import org.jspecify.annotations.NullMarked;
