package org.chocosgd.launcher.ssh;

import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.chocosgd.launcher.agent.AgentMessage;
import org.chocosgd.launcher.agent.AgentRequest;
import org.chocosgd.launcher.agent.FileReceiver;
import org.chocosgd.launcher.run.Console;
import org.chocosgd.launcher.run.RunFolder;

/** Asks every worker of a detached run for its state or to stop, and fetches its files. */
final class WorkerPoll {
  private final Map<Integer, Integer> exitCodes = new ConcurrentHashMap<>();
  private final Instant began = Instant.now();
  private final List<Optional<String>> problems;

  WorkerPoll(Cluster cluster, RunFolder run, AgentRequest.Task task, Console console) {
    problems = cluster.withEachWorker(rank -> call(cluster, run, task, rank, console));
  }

  private void call(
      Cluster cluster, RunFolder run, AgentRequest.Task task, int rank, Console console)
      throws IOException {
    AgentMessage last =
        cluster.ask(
            rank,
            channel -> {
              try (FileReceiver receiver = cluster.receiver(rank, run.worker(rank), console)) {
                channel.send(new AgentRequest(task, rank, null, null));
                AgentMessage message = channel.receive();
                while (receiver.take(message)) {
                  message = channel.receive();
                }
                return message;
              }
            });
    if (last.kind() == AgentMessage.Kind.ENDED) {
      exitCodes.put(rank, (int) last.number());
    }
  }

  /** By rank: why the worker could not be asked. */
  List<Optional<String>> problems() {
    return problems;
  }

  Instant began() {
    return began;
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
