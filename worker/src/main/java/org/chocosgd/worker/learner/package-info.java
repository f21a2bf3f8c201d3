/**
 * What every kind of learner shares: its session, and its steps under an update rule. The kinds are
 * the packages below.
 */
@NullMarked
package org.chocosgd.worker.learner;

import org.jspecify.annotations.NullMarked;
