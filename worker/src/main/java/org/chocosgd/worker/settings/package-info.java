/**
 * The training settings, each declared once in the class of its topic, and all that follows from
 * the declarations. It knows nothing of picocli or of a running worker.
 */
@NullMarked
package org.chocosgd.worker.settings;

import org.jspecify.annotations.NullMarked;
