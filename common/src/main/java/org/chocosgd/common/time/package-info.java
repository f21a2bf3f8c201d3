/** Time and waiting, behind an interface so that whole runs can be simulated. It uses nothing. */
@NullMarked
package org.chocosgd.common.time;

import org.jspecify.annotations.NullMarked;
