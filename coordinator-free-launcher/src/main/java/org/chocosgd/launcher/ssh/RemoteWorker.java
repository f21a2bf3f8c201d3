package org.chocosgd.launcher.ssh;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.launcher.agent.AgentChannel;
import org.chocosgd.launcher.agent.AgentMessage;
import org.chocosgd.launcher.agent.AgentMessage.Kind;
import org.chocosgd.launcher.agent.AgentRequest;
import org.chocosgd.launcher.agent.FileReceiver;
import org.chocosgd.launcher.run.Console;
import org.chocosgd.launcher.run.RunningWorker;
import org.chocosgd.worker.output.WorkerFolder;

/** A worker at the end of a session, which lasts as long as the worker does. */
final class RemoteWorker implements RunningWorker {
  /** What ssh itself exits with when it fails. */
  static final int SESSION_LOST = 255;

  /** A host that has not confirmed a kill by then is taken to be dead. */
  private static final int SECONDS_TO_CONFIRM = 5;

  private final Cluster cluster;
  private final int rank;
  private final Console console;
  private final BlockingQueue<AgentMessage> requests = new LinkedBlockingQueue<>();
  private final CompletableFuture<Integer> exitCode = new CompletableFuture<>();
  private volatile long processorMillis = -1;

  private RemoteWorker(Cluster cluster, int rank, Console console) {
    this.cluster = cluster;
    this.rank = rank;
    this.console = console;
  }

  static RemoteWorker start(
      Cluster cluster,
      FilesToCopy filesToCopy,
      int rank,
      boolean resume,
      WorkerFolder folder,
      Console console) {
    RemoteWorker worker = new RemoteWorker(cluster, rank, console);
    DaemonThreads.start(
        "choco-worker-" + rank, () -> worker.supervise(filesToCopy, resume, folder));
    return worker;
  }

  private void supervise(FilesToCopy filesToCopy, boolean resume, WorkerFolder folder) {
    try (SshSession session = cluster.agent(rank)) {
      DaemonThreads.start(
          "choco-hang-up",
          () -> {
            exitCode.join();
            session.close();
          });
      try (FileReceiver receiver = cluster.receiver(rank, folder, console)) {
        AgentChannel channel = session.channel();
        filesToCopy.send(channel, AgentRequest.Task.RUN, rank, resume);
        DaemonThreads.start("choco-requests", () -> forwardRequests(channel));
        exitCode.complete(follow(channel, receiver));
      } catch (IOException e) {
        throw session.explain(e);
      }
    } catch (IOException e) {
      if (!exitCode.isDone()) {
        console.trouble("lost touch with " + cluster.describe(rank) + ": " + e.getMessage());
      }
    } finally {
      exitCode.complete(SESSION_LOST);
      requests.add(AgentMessage.of(Kind.ENDED));
    }
  }

  private int follow(AgentChannel channel, FileReceiver receiver) throws IOException {
    while (true) {
      AgentMessage message = channel.receive();
      if (message.kind() == Kind.ENDED) {
        return (int) message.number();
      }
      if (!receiver.take(message)) {
        processorMillis = message.number();
      }
    }
  }

  private void forwardRequests(AgentChannel channel) {
    try {
      for (AgentMessage next = requests.take(); next.kind() != Kind.ENDED; next = requests.take()) {
        channel.send(next);
      }
    } catch (IOException | InterruptedException e) {
      // The thread that reads sees the session end too, and says why.
    }
  }

  @Override
  public OptionalInt exitCode() {
    return exitCode.isDone() ? OptionalInt.of(exitCode.join()) : OptionalInt.empty();
  }

  @Override
  public Optional<Duration> processorTime() {
    return Optional.of(processorMillis).filter(millis -> millis >= 0).map(Duration::ofMillis);
  }

  @Override
  public void tellEnded(int peer) {
    requests.add(AgentMessage.of(Kind.TELL, "ended " + peer, 0));
  }

  @Override
  public void stop() {
    requests.add(AgentMessage.of(Kind.STOP));
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // It returns the same future.
  public void kill() {
    requests.add(AgentMessage.of(Kind.KILL));
    exitCode.completeOnTimeout(SESSION_LOST, SECONDS_TO_CONFIRM, TimeUnit.SECONDS);
  }
}
