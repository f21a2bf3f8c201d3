/**
 * Creates models and engines by name, and loads model files. It is the only package that knows
 * every engine.
 */
@NullMarked
package org.chocosgd.worker.model.catalog;

import org.jspecify.annotations.NullMarked;
