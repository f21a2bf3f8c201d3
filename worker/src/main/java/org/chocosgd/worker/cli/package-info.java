/**
 * The {@code worker} and {@code keygen} commands, and the flags that the launcher's commands share
 * with them. The worker's picocli is here.
 */
@NullMarked
package org.chocosgd.worker.cli;

import org.jspecify.annotations.NullMarked;
