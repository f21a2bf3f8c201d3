/** One worker's run from its start to its summary. It opens the links and picks the learner. */
@NullMarked
package org.chocosgd.worker.run;

import org.jspecify.annotations.NullMarked;
