/**
 * Picks the reader for a value of {@code --data}, and takes its rows through the workers'
 * agreement. It is the only package that knows every kind of data.
 */
@NullMarked
package org.chocosgd.worker.data.source;

import org.jspecify.annotations.NullMarked;
