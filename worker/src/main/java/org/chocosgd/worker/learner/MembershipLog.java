package org.chocosgd.worker.learner;

import java.util.List;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.membership.Group;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.LostWorkers;
import org.chocosgd.worker.output.WorkerFolder;
import org.chocosgd.worker.output.WorkerLog;

/** Tells the user and the launcher who is lost, back or new. */
public final class MembershipLog {
  private final int rank;
  private final WorkerFolder folder;
  private final WorkerLog log;
  private final boolean restartTogether;
  private volatile List<Integer> lost = List.of();
  private List<Integer> optional = List.of();

  /** See {@link LostWorkers} for {@code restartTogether}. */
  public MembershipLog(int rank, WorkerFolder folder, WorkerLog log, boolean restartTogether) {
    this.rank = rank;
    this.folder = folder;
    this.log = log;
    this.restartTogether = restartTogether;
    if (restartTogether) {
      write();
    }
  }

  public List<Integer> lost() {
    return lost;
  }

  public void update(Group group) {
    List<Integer> joined = group.members().stream().filter(r -> r >= group.listed()).toList();
    tellChanges(optional, joined, " has joined", " has left; the others go on without it");
    optional = joined;
    if (group.lost().equals(lost)) {
      return;
    }
    tellChanges(lost, group.lost(), " is lost; the others go on without it", " is back");
    lost = group.lost();
    write();
  }

  private void write() {
    try {
      JsonFiles.write(
          folder.lost(), new LostWorkers(LostWorkers.FORMAT_VERSION, lost, restartTogether));
    } catch (RunFailedException unwritten) {
      log.notice(log.names().worker(rank) + ": " + unwritten.getMessage() + "; training goes on");
    }
  }

  private void tellChanges(List<Integer> before, List<Integer> now, String added, String removed) {
    now.stream()
        .filter(r -> !before.contains(r))
        .forEach(r -> log.notice(log.names().worker(r) + added));
    before.stream()
        .filter(r -> !now.contains(r))
        .forEach(r -> log.notice(log.names().worker(r) + removed));
  }
}
