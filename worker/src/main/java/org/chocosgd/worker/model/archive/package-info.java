/**
 * The entries of {@code model.zip} as bytes, written and read without DL4J and without Java's
 * deserialization. It knows nothing of layers.
 */
@NullMarked
package org.chocosgd.worker.model.archive;

import org.jspecify.annotations.NullMarked;
