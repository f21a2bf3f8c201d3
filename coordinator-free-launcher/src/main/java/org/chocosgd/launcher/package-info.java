/**
 * The command line: the entry point, and every command but {@code worker}, {@code keygen} and
 * {@code check}.
 */
@NullMarked
package org.chocosgd.launcher;

import org.jspecify.annotations.NullMarked;
