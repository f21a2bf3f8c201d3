/**
 * The update rules, and the trainer that runs one around a local step. A rule sees vectors, a codec
 * and a transport; it knows no socket and no DL4J, and takes no lock.
 */
@NullMarked
package org.chocosgd.common.rule;

import org.jspecify.annotations.NullMarked;
