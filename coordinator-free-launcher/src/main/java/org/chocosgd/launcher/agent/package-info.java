/**
 * What runs on a host at the far end of an SSH session, and the messages that the two ends
 * exchange. An agent serves one worker, and ends with its session.
 */
@NullMarked
package org.chocosgd.launcher.agent;

import org.jspecify.annotations.NullMarked;
