/**
 * Differential privacy: the secure source of sampling and noise, and the accounting of what the
 * steps spend. It knows nothing of networks or of other workers.
 */
@NullMarked
package org.chocosgd.worker.privacy;

import org.jspecify.annotations.NullMarked;
