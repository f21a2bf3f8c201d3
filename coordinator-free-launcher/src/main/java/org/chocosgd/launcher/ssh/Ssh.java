package org.chocosgd.launcher.ssh;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;

/** The system's ssh, with the user's own settings and without prompts. */
final class Ssh implements AutoCloseable {
  /**
   * Ctrl-C reaches every process of the terminal's job. The sessions must outlast it, to stop the
   * workers and fetch what they wrote; ssh leaves an ignored signal ignored.
   */
  private static final List<String> PROGRAM =
      List.of("sh", "-c", "trap '' INT HUP TERM; exec ssh \"$@\"", "sh");

  /** Host keys are left to the user's settings; in batch mode an unknown one is an error. */
  private static final List<String> OPTIONS =
      List.of(
          "-T",
          "-x",
          "-oBatchMode=yes",
          "-oConnectTimeout=20",
          "-oServerAliveInterval=15",
          "-oServerAliveCountMax=8",
          "-oClearAllForwardings=yes",
          "-oRemoteCommand=none",
          // A master that the user opened is used. Ours would take other sessions along as it ends.
          "-oControlMaster=no");

  /**
   * The login shell may be of any kind, so it gets only these words. The script follows as the
   * first line of the input, and the rest of the input is the script's own.
   */
  private static final String BOOTSTRAP =
      "exec sh -c 'IFS= read -r line && eval \"$(printf %b \"$line\")\"'";

  /** By default an SSH server drops connections once ten are logging in. */
  private final Semaphore logins = new Semaphore(8);

  private final Set<Process> processes = ConcurrentHashMap.newKeySet();
  private final @Nullable String configFile;

  Ssh(@Nullable String configFile) {
    this.configFile = configFile;
  }

  /** Runs a script for {@code sh} on the host, and returns once that has printed the greeting. */
  SshSession open(Host host, String script) throws IOException {
    logins.acquireUninterruptibly();
    try {
      SshSession session = new SshSession(host, start(host, "--", host.login(), BOOTSTRAP));
      session.begin(script.replace("\\", "\\\\").replace("\n", "\\n") + "\n");
      return session;
    } finally {
      logins.release();
    }
  }

  /** The name that ssh would dial. The login may be an alias that only ssh knows. */
  String hostName(Host host) throws IOException {
    Process process = start(host, "-G", "--", host.login());
    return new String(process.getInputStream().readAllBytes(), UTF_8)
        .lines()
        .filter(line -> line.startsWith("hostname "))
        .map(line -> line.substring("hostname ".length()))
        .findFirst()
        .orElse(host.name());
  }

  private Process start(Host host, String... arguments) throws IOException {
    List<String> command = new ArrayList<>(PROGRAM);
    command.addAll(OPTIONS);
    if (configFile != null) {
      command.addAll(List.of("-F", configFile));
    }
    if (host.sshPort() != 0) {
      command.addAll(List.of("-p", Integer.toString(host.sshPort())));
    }
    command.addAll(List.of(arguments));
    ProcessBuilder builder = new ProcessBuilder(command);
    // Batch mode does not reach a jump host. This makes its prompts fail too.
    builder.environment().put("SSH_ASKPASS_REQUIRE", "force");
    builder.environment().put("SSH_ASKPASS", "false");
    Process process = builder.start();
    processes.removeIf(earlier -> !earlier.isAlive());
    processes.add(process);
    return process;
  }

  /** Ends the sessions that are still open. */
  @Override
  public void close() {
    processes.forEach(SshSession::end);
  }
}
