/**
 * What the training loop needs from a network and from an engine. It holds interfaces and plain
 * values only, and knows none of its subpackages.
 */
@NullMarked
package org.chocosgd.worker.model;

import org.jspecify.annotations.NullMarked;
