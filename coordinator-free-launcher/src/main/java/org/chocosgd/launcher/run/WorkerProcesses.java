package org.chocosgd.launcher.run;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.chocosgd.launcher.run.WorkerExit.Cause;

/** The workers of a run: those that still run, and how the others ended. */
final class WorkerProcesses {
  private final RunFolder run;
  private final Map<Integer, WatchedWorker> running = new TreeMap<>();
  private final List<WorkerExit> exits = new ArrayList<>();
  private final Set<Integer> gone = new HashSet<>();
  private boolean underWay;

  WorkerProcesses(RunFolder run) {
    this.run = run;
  }

  void start(WorkerStarter starter, int rank, boolean resume) throws IOException {
    WatchedWorker worker = WatchedWorker.start(starter, rank, run.worker(rank), resume);
    exits.removeIf(exit -> exit.rank() == rank);
    running.put(rank, worker);
    gone.forEach(worker::tellEnded);
  }

  /** Returns the exits that are new. */
  List<WorkerExit> poll(Duration interval) {
    List<WorkerExit> fresh = new ArrayList<>();
    for (WatchedWorker worker : running.values()) {
      worker.poll(interval).ifPresent(fresh::add);
      underWay |= worker.hasTrained();
    }
    fresh.forEach(exit -> running.remove(exit.rank()));
    exits.addAll(fresh);
    return fresh;
  }

  /** Lets all know, also those started later, that this worker will not come. */
  void markGone(int rank) {
    gone.add(rank);
    running.values().forEach(worker -> worker.tellEnded(rank));
  }

  void stop() {
    poll(Duration.ZERO);
    running.values().forEach(WatchedWorker::stop);
  }

  void kill() {
    poll(Duration.ZERO);
    running.values().forEach(worker -> worker.kill(Cause.KILLED));
  }

  /** Counts as ended whatever outlived {@link #kill}, such as a process stuck on a dead disk. */
  void abandon() {
    running.values().forEach(worker -> exits.add(worker.end(-1)));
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
    running.values().forEach(worker -> absent.addAll(worker.leftBehind()));
    exits.forEach(exit -> absent.add(exit.rank()));
    return absent;
  }

  /** The absent ones that have not finished. */
  Set<Integer> lost() {
    Set<Integer> lost = absent();
    exits.stream().filter(exit -> exit.finished()).forEach(exit -> lost.remove(exit.rank()));
    return lost;
  }

  /** The last of each rank, in the order in which they were seen. */
  List<WorkerExit> exits() {
    return List.copyOf(exits);
  }
}
