package org.chocosgd.launcher.agent;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.launcher.agent.AgentMessage.Kind;
import org.chocosgd.worker.run.WorkerOutcome;

/** Carries out one {@link AgentRequest}. Its argument is the run's folder on this host. */
public final class Agent {
  private static final Duration REPORT_EVERY = Duration.ofMillis(250);

  private final AgentChannel channel;
  private final RemoteWorkerFolder workerFolder;
  private final FileSender sender;

  private Agent(AgentChannel channel, RemoteWorkerFolder workerFolder) {
    this.channel = channel;
    this.workerFolder = workerFolder;
    this.sender = new FileSender(workerFolder.folder().path(), channel);
  }

  public static void main(String[] args) {
    OutputStream out = new FileOutputStream(FileDescriptor.out);
    System.setOut(System.err); // A library's chatter must not get between the messages.
    try {
      out.write(("\n" + AgentChannel.GREETING + "\n").getBytes(UTF_8));
      AgentChannel channel = new AgentChannel(System.in, out);
      AgentRequest request = channel.receiveRequest();
      new Agent(channel, new RemoteWorkerFolder(Path.of(args[0]), request.rank())).execute(request);
    } catch (IOException
        | InterruptedException
        | RuntimeException
        | LinkageError
        | OutOfMemoryError e) {
      System.err.println(e instanceof IOException ? e.toString() : WorkerOutcome.of(e).reason());
      System.exit(1);
    }
    System.exit(0);
  }

  private void execute(AgentRequest request) throws IOException, InterruptedException {
    switch (request.task()) {
      case CHECK -> check(requireNonNull(request.check()));
      case RUN -> supervise(start(requireNonNull(request.start()), false));
      case DETACH -> sendAlive(start(requireNonNull(request.start()), true).toHandle());
      case STATUS -> sendStatus();
      case STOP -> {
        workerFolder.stop();
        sendStatus();
      }
    }
  }

  private void check(AgentRequest.Check check) throws IOException {
    // A check that fails leaves nothing in the run's folder.
    Path columnsFile =
        check.columnsFile() == null
            ? null
            : Files.createTempDirectory("choco-check").resolve(AgentRequest.Check.COLUMNS_FILE);
    AgentMessage answer;
    try {
      if (columnsFile != null) {
        receiveFiles(requireNonNull(columnsFile.getParent()));
      }
      answer =
          workerFolder.running().isPresent()
              ? AgentMessage.of(
                  Kind.PROBLEM, "this run's worker still runs; use choco stop first", 0)
              : HostCheck.run(workerFolder.rank(), check, columnsFile, this::notice);
    } finally {
      if (columnsFile != null) {
        Files.deleteIfExists(columnsFile);
        Files.delete(requireNonNull(columnsFile.getParent()));
      }
    }
    channel.send(answer);
  }

  private void notice(String text) {
    try {
      channel.send(AgentMessage.of(Kind.NOTICE, text, 0));
    } catch (IOException launcherGone) {
      throw new UncheckedIOException(launcherGone);
    }
  }

  private Process start(AgentRequest.Start start, boolean detached) throws IOException {
    // The launcher has given up a worker whose session broke, but the host may not know yet.
    workerFolder.kill();
    receiveFiles(workerFolder.makeInputs());
    return workerFolder.start(start, detached);
  }

  private void receiveFiles(Path inputs) throws IOException {
    try (FileReceiver receiver = FileReceiver.ofInputs(inputs)) {
      for (AgentMessage message = channel.receive();
          receiver.take(message);
          message = channel.receive()) {
        if (message.kind() == Kind.WHOLE) {
          Files.setPosixFilePermissions(
              inputs.resolve(message.text()), PosixFilePermissions.fromString("rw-------"));
        }
      }
    }
  }

  private void supervise(Process worker) throws IOException, InterruptedException {
    DaemonThreads.start("choco-requests", () -> followRequests(worker));
    try {
      while (!worker.waitFor(REPORT_EVERY.toMillis(), TimeUnit.MILLISECONDS)) {
        sender.sendUpdates();
        sendAlive(worker.toHandle());
      }
      // A long transfer must not look like a worker that uses no processor time.
      channel.send(AgentMessage.of(Kind.ALIVE, "", -1));
      sender.sendEnd(workerFolder.results(), worker.exitValue());
    } finally {
      release(worker);
    }
  }

  private void followRequests(Process worker) {
    try {
      while (true) {
        AgentMessage message = channel.receive();
        switch (message.kind()) {
          case STOP -> worker.toHandle().destroy();
          case KILL -> worker.toHandle().destroyForcibly();
          default -> tell(worker, message.text());
        }
      }
    } catch (IOException launcherGone) {
      release(worker);
    }
  }

  private static void tell(Process worker, String line) {
    try {
      worker.getOutputStream().write((line + "\n").getBytes(UTF_8));
      worker.getOutputStream().flush();
    } catch (IOException ended) {
      // It no longer needs to know.
    }
  }

  /** A worker saves a checkpoint and ends when its input closes. A frozen one cannot. */
  private static void release(Process worker) {
    try {
      worker.getOutputStream().close();
      if (worker.waitFor(RemoteWorkerFolder.TIME_TO_STOP.toMillis(), TimeUnit.MILLISECONDS)) {
        return;
      }
    } catch (IOException ended) {
      // Killing it does no harm.
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    worker.destroyForcibly();
  }

  private void sendStatus() throws IOException {
    ProcessHandle worker = workerFolder.running().orElse(null);
    if (worker == null) {
      sender.sendEnd(workerFolder.results(), workerFolder.likelyExitCode());
    } else {
      sender.sendUpdates();
      sendAlive(worker);
    }
  }

  private void sendAlive(ProcessHandle worker) throws IOException {
    long millis = worker.info().totalCpuDuration().map(Duration::toMillis).orElse(-1L);
    channel.send(AgentMessage.of(Kind.ALIVE, "", millis));
  }
}
