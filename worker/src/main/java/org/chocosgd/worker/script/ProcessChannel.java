package org.chocosgd.worker.script;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.FloatBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.text.Printable;
import org.chocosgd.worker.output.JsonFiles;
import org.chocosgd.worker.output.Units;

/**
 * The link to a script's process: lines of JSON on a Unix socket, and a window of mapped memory for
 * vectors.
 */
public final class ProcessChannel implements ScriptChannel {
  static final int WINDOW_BYTES = 16 << 20;
  private static final int PROTOCOL = 4;

  private final ScriptProcess process;
  private final Path folder;
  private final SocketChannel socket;
  private final BufferedReader lines;
  private final ScriptEvent hello;
  private FloatBuffer window = FloatBuffer.allocate(0);
  private volatile boolean mayExit;

  /** Starts the script, and returns once it has made its optimizer or its process group. */
  public ProcessChannel(ScriptLaunch launch) {
    ScriptProcess started = null;
    try (ServerSocketChannel server = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
      folder = ScriptProcess.privateFolder();
      Path address = folder.resolve("socket");
      server.bind(UnixDomainSocketAddress.of(address)).configureBlocking(false);
      Map<String, String> variables = new HashMap<>(launch.variables());
      variables.put("CHOCO_SOCKET", address.toString());
      variables.put("CHOCO_FOLDER", folder.toString());
      started = new ScriptProcess(launch.command(), variables, folder, launch.output());
      process = started;
      socket = accept(server, launch.patienceSeconds());
      Files.delete(address);
      lines =
          new BufferedReader(
              new InputStreamReader(Channels.newInputStream(socket), StandardCharsets.UTF_8));
      hello = next();
      requireSameProtocol();
    } catch (IOException | RuntimeException e) {
      if (started != null) {
        started.close();
      }
      throw e instanceof RuntimeException known
          ? known
          : new RunFailedException("cannot start the script: " + e.getMessage(), e);
    }
    var unused =
        process
            .onExit()
            .thenRunAsync(
                () -> {
                  if (!mayExit) {
                    launch.onDeath().accept(process.fate());
                  }
                });
  }

  @Override
  public ScriptEvent hello() {
    return hello;
  }

  /** Maps the window on both sides. Its file is gone as soon as both have it. */
  @Override
  public ScriptEvent welcome(Map<String, Object> run) {
    Path file = folder.resolve("window");
    try (FileChannel memory =
        FileChannel.open(
            file,
            StandardOpenOption.CREATE_NEW,
            StandardOpenOption.READ,
            StandardOpenOption.WRITE)) {

      window =
          memory
              .map(FileChannel.MapMode.READ_WRITE, 0, WINDOW_BYTES)
              .order(ByteOrder.nativeOrder())
              .asFloatBuffer();
      Map<String, Object> order = new HashMap<>(run);
      order.put("window", file.toString());
      ScriptEvent ready = ask(order);
      Files.delete(file);
      return ready;
    } catch (IOException e) {
      throw new RunFailedException(
          "cannot share memory with the script in " + folder + ": " + e.getMessage(), e);
    }
  }

  @Override
  public ScriptEvent ask(Map<String, Object> order) {
    send(order);
    return next();
  }

  @Override
  public void fetch(String vector, int from, float[] into, int length) {
    for (int done = 0, count; done < length; done += count) {
      count = Math.min(window.capacity(), length - done);
      ask(Map.of("do", "fetch", "vector", vector, "start", from + done, "count", count));
      window.get(0, into, done, count);
    }
  }

  @Override
  public void load(String vector, int from, float[] values, int first, int length) {
    for (int done = 0, count; done < length; done += count) {
      count = Math.min(window.capacity(), length - done);
      window.put(0, values, first + done, count);
      ask(Map.of("do", "load", "vector", vector, "start", from + done, "count", count));
    }
  }

  @Override
  public Optional<ScriptEvent> release(Map<String, Object> order) {
    mayExit = true;
    send(order);
    return read();
  }

  @Override
  public Optional<String> awaitExit() {
    return process.awaitExit() == 0 ? Optional.empty() : Optional.of(process.fate());
  }

  @Override
  public void close() {
    mayExit = true;
    process.close();
    try {
      socket.close();
    } catch (IOException e) {
      // The script is ended all the same.
    }
  }

  private SocketChannel accept(ServerSocketChannel server, double seconds) throws IOException {
    long start = System.nanoTime();
    try (Selector selector = Selector.open()) {
      server.register(selector, SelectionKey.OP_ACCEPT);
      while (selector.select(100) == 0) {
        if (!process.isAlive()) {
          throw new RunFailedException(
              process
                  .fate()
                  .replace(
                      "before its last step",
                      "without calling init_process_group or chocosgd.Optimizer"));
        } else if (System.nanoTime() - start > seconds * 1e9) {
          throw new RunFailedException(
              process.withLastLines(
                  "called neither init_process_group nor chocosgd.Optimizer within %s s; see what it waits for, or raise --join-timeout"
                      .formatted(Units.digits(seconds, 4))));
        }
      }
    }
    return server.accept();
  }

  private void requireSameProtocol() {
    if (hello.protocol() != PROTOCOL) {
      throw new BadInputException(
          "the package chocosgd %s speaks protocol %d, but this worker speaks %d; install both from the same release"
              .formatted(
                  Printable.of(String.valueOf(hello.version())), hello.protocol(), PROTOCOL));
    }
  }

  private void send(Map<String, Object> order) {
    ByteBuffer line =
        ByteBuffer.wrap((JsonFiles.toLine(order) + "\n").getBytes(StandardCharsets.UTF_8));
    try {
      while (line.hasRemaining()) {
        socket.write(line);
      }
    } catch (IOException e) {
      throw new RunFailedException(process.fate(), e);
    }
  }

  @Override
  public ScriptEvent next() {
    return read().orElseThrow(() -> new RunFailedException(process.fate()));
  }

  private Optional<ScriptEvent> read() {
    try {
      String line = lines.readLine();
      return line == null
          ? Optional.empty()
          : Optional.of(JsonFiles.parse(line, ScriptEvent.class));
    } catch (IOException broken) {
      return Optional.empty();
    }
  }
}
