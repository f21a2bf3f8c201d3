package org.chocosgd.launcher.ssh;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.chocosgd.launcher.agent.AgentChannel;
import org.chocosgd.launcher.agent.AgentMessage;
import org.chocosgd.launcher.agent.AgentRequest;
import org.chocosgd.launcher.agent.FileReceiver;
import org.chocosgd.launcher.run.RunFolder;

/** One call on every worker of a run that was started earlier. It brings their files here. */
final class WorkerPoll {
  private final Map<Integer, Integer> exitCodes = new ConcurrentHashMap<>();
  private final List<Optional<String>> problems;

  WorkerPoll(Cluster cluster, RunFolder run, AgentRequest.Task task) {
    problems = cluster.withEachWorker(rank -> call(cluster, run, task, rank));
  }

  private void call(Cluster cluster, RunFolder run, AgentRequest.Task task, int rank)
      throws IOException {
    try (SshSession session = cluster.agent(rank)) {
      try {
        AgentChannel wire = session.wire();
        wire.send(new AgentRequest(task, rank, null, null));
        FileReceiver arrivals = FileReceiver.ofWorker(run.worker(rank).path());
        AgentMessage frame = wire.receive();
        while (arrivals.take(frame)) {
          frame = wire.receive();
        }
        if (frame.kind() == AgentMessage.Kind.ENDED) {
          exitCodes.put(rank, (int) frame.number());
        }
      } catch (IOException e) {
        throw session.explain(e);
      }
    }
  }

  /** By rank: why the worker could not be asked. */
  List<Optional<String>> problems() {
    return problems;
  }

  boolean answered(int rank) {
    return problems.get(rank).isEmpty();
  }

  boolean isRunning(int rank) {
    return answered(rank) && !exitCodes.containsKey(rank);
  }

  int exitCode(int rank) {
    return exitCodes.getOrDefault(rank, RemoteWorker.SESSION_LOST);
  }
}
