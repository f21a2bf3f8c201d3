package org.chocosgd.launcher.run;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.chocosgd.launcher.run.WorkerExit.Manner;

/** The workers of a run: those that still run, and how the others ended. */
final class WorkerProcesses {
  private final RunFolder run;
  private final Map<Integer, WatchedWorker> running = new TreeMap<>();
  private final List<WorkerExit> endings = new ArrayList<>();
  private final Set<Integer> gone = new HashSet<>();
  private boolean underWay;

  WorkerProcesses(RunFolder run) {
    this.run = run;
  }

  void start(WorkerStarter starter, int rank, boolean resume) throws IOException {
    WatchedWorker member = WatchedWorker.start(starter, rank, run.worker(rank), resume);
    endings.removeIf(ending -> ending.rank() == rank);
    running.put(rank, member);
    gone.forEach(member::tellEnded);
  }

  /** Returns the endings that are new. */
  List<WorkerExit> poll(Duration interval) {
    List<WorkerExit> fresh = new ArrayList<>();
    for (WatchedWorker member : running.values()) {
      member.poll(interval).ifPresent(fresh::add);
      underWay |= member.hasTrained();
    }
    fresh.forEach(ending -> running.remove(ending.rank()));
    endings.addAll(fresh);
    return fresh;
  }

  /** Lets all know, also those started later, that this worker will not come. */
  void writeOff(int rank) {
    gone.add(rank);
    running.values().forEach(member -> member.tellEnded(rank));
  }

  void stop() {
    poll(Duration.ZERO);
    running.values().forEach(WatchedWorker::stop);
  }

  void kill() {
    poll(Duration.ZERO);
    running.values().forEach(member -> member.kill(Manner.KILLED));
  }

  /** Counts as ended whatever outlived {@link #kill}, such as a process stuck on a dead disk. */
  void abandon() {
    running.values().forEach(member -> endings.add(member.end(-1)));
    running.clear();
  }

  List<WatchedWorker> running() {
    return List.copyOf(running.values());
  }

  boolean allEnded() {
    return running.isEmpty();
  }

  /** Whether any worker has begun to train. */
  boolean isUnderWay() {
    return underWay;
  }

  /** The ranks that have ended, or that a running worker goes on without. */
  Set<Integer> absent() {
    Set<Integer> absent = new HashSet<>();
    running.values().forEach(member -> absent.addAll(member.leftBehind()));
    endings.forEach(ending -> absent.add(ending.rank()));
    return absent;
  }

  /** The absent ones that have not finished. */
  Set<Integer> lost() {
    Set<Integer> lost = absent();
    endings.stream()
        .filter(ending -> ending.finished())
        .forEach(ending -> lost.remove(ending.rank()));
    return lost;
  }

  /** The last of each rank, in the order in which they were seen. */
  List<WorkerExit> endings() {
    return List.copyOf(endings);
  }
}
