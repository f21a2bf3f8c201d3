/**
 * The training settings, each declared once in {@link org.chocosgd.worker.settings.SettingsTable},
 * and all that follows from the table. It knows nothing of picocli or of a running worker.
 */
@NullMarked
package org.chocosgd.worker.settings;

import org.jspecify.annotations.NullMarked;
