/**
 * The record of what left a site: it counts the messages on a transport by their kind, and keeps
 * the counts in the worker's folder.
 */
@NullMarked
package org.chocosgd.worker.record;

import org.jspecify.annotations.NullMarked;
