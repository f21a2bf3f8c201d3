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
import org.chocosgd.launcher.agent.AgentMessage.Kind;
import org.chocosgd.worker.train.Ending;

/** Carries out one {@link AgentRequest}. Its argument is the run's folder on this host. */
public final class Agent {
  private static final Duration REPORT_EVERY = Duration.ofMillis(250);

  private final AgentChannel wire;
  private final RemoteWorkerFolder berth;
  private final FileSender mirror;

  private Agent(AgentChannel wire, RemoteWorkerFolder berth) {
    this.wire = wire;
    this.berth = berth;
    this.mirror = new FileSender(berth.folder().path(), wire);
  }

  public static void main(String[] args) {
    OutputStream out = new FileOutputStream(FileDescriptor.out);
    System.setOut(System.err); // A library's chatter must not get between the frames.
    try {
      out.write(("\n" + AgentChannel.GREETING + "\n").getBytes(UTF_8));
      AgentChannel wire = new AgentChannel(System.in, out);
      AgentRequest order = wire.receiveOrder();
      new Agent(wire, new RemoteWorkerFolder(Path.of(args[0]), order.rank())).carryOut(order);
    } catch (IOException | InterruptedException | RuntimeException | LinkageError e) {
      System.err.println(e instanceof IOException ? e.toString() : Ending.of(e).reason());
      System.exit(1);
    }
    System.exit(0);
  }

  private void carryOut(AgentRequest order) throws IOException, InterruptedException {
    switch (order.task()) {
      case CHECK -> check(requireNonNull(order.check()));
      case RUN -> attend(start(requireNonNull(order.start()), false));
      case DETACH -> sendAlive(start(requireNonNull(order.start()), true).toHandle());
      case LOOK -> look();
      case STOP -> {
        berth.stop();
        look();
      }
    }
  }

  private void check(AgentRequest.Check check) throws IOException {
    if (berth.running().isPresent()) {
      wire.send(
          AgentMessage.of(Kind.PROBLEM, "this run's worker still runs; use choco stop first", 0));
      return;
    }
    wire.send(HostCheck.run(berth.rank(), check, this::notice));
  }

  private void notice(String text) {
    try {
      wire.send(AgentMessage.of(Kind.NOTICE, text, 0));
    } catch (IOException launcherGone) {
      throw new UncheckedIOException(launcherGone);
    }
  }

  private Process start(AgentRequest.Start start, boolean detached) throws IOException {
    // The launcher has given up a worker whose session broke, but the host may not know yet.
    berth.kill();
    Path inputs = berth.makeInputs();
    FileReceiver arrivals = new FileReceiver(inputs, name -> true);
    for (AgentMessage frame = wire.receive(); arrivals.take(frame); frame = wire.receive()) {
      if (frame.kind() == Kind.WHOLE) {
        Files.setPosixFilePermissions(
            inputs.resolve(frame.text()), PosixFilePermissions.fromString("rw-------"));
      }
    }
    return berth.start(start, detached);
  }

  private void attend(Process worker) throws IOException, InterruptedException {
    Thread listener = new Thread(() -> obey(worker), "choco-orders");
    listener.setDaemon(true);
    listener.start();
    try {
      while (!worker.waitFor(REPORT_EVERY.toMillis(), TimeUnit.MILLISECONDS)) {
        mirror.sendNews();
        sendAlive(worker.toHandle());
      }
      // A long transfer must not look like a worker that uses no processor time.
      wire.send(AgentMessage.of(Kind.ALIVE, "", -1));
      mirror.sendEnd(worker.exitValue());
    } finally {
      release(worker);
    }
  }

  private void obey(Process worker) {
    try {
      while (true) {
        AgentMessage frame = wire.receive();
        switch (frame.kind()) {
          case STOP -> worker.toHandle().destroy();
          case KILL -> worker.toHandle().destroyForcibly();
          default -> tell(worker, frame.text());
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

  private void look() throws IOException {
    ProcessHandle worker = berth.running().orElse(null);
    if (worker == null) {
      mirror.sendEnd(berth.likelyExitCode());
    } else {
      mirror.sendNews();
      sendAlive(worker);
    }
  }

  private void sendAlive(ProcessHandle worker) throws IOException {
    long millis = worker.info().totalCpuDuration().map(Duration::toMillis).orElse(-1L);
    wire.send(AgentMessage.of(Kind.ALIVE, "", millis));
  }
}
