/**
 * Matches the data's columns and classes to those of a network that was trained before. It works on
 * schemas and batches, and reads no file.
 */
@NullMarked
package org.chocosgd.worker.data.mapping;

import org.jspecify.annotations.NullMarked;
