package org.chocosgd.worker.learner;

import org.chocosgd.common.link.Directory;
import org.chocosgd.worker.keys.LinkSecurity;

/**
 * Where one worker stands in a run.
 *
 * @param runId empty for a worker that was started by hand
 */
public record Placement(
    int rank, Directory directory, String runId, int threads, LinkSecurity security) {}
