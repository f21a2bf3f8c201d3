package org.chocosgd.launcher.ssh;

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
   * workers and fetch what they wrote. Ignoring the signal is not enough, as ssh catches it all the
   * same when it goes through the user's master. So it leaves the job, by perl where there is no
   * setsid, as on macOS.
   */
  private static final String DETACHED_SSH =
      """
      trap '' INT HUP TERM
      if command -v ssh >/dev/null; then
        command -v setsid >/dev/null && exec setsid ssh "$@"
        command -v perl >/dev/null && PERL_BADLANG=0 exec perl -MPOSIX -e 'setsid; exec @ARGV' -- ssh "$@"
      fi
      exec ssh "$@"
      """;

  /** Host keys are left to the user's settings; in batch mode an unknown one is an error. */
  private static final List<String> OPTIONS =
      List.of(
          "-T",
          "-x",
          "-oConnectTimeout=20",
          "-oServerAliveInterval=15",
          "-oServerAliveCountMax=8",
          "-oClearAllForwardings=yes",
          "-oRemoteCommand=none");

  /**
   * The login shell may be of any kind, so it gets only these words. The script follows as the
   * first line of the input, and the rest of the input is the script's own.
   */
  private static final String BOOTSTRAP =
      "exec sh -c 'IFS= read -r line && eval \"$(printf %b \"$line\")\"'";

  /** By default an SSH server drops connections once ten are logging in. */
  private final Semaphore logins = new Semaphore(8);

  private final Set<Process> processes = ConcurrentHashMap.newKeySet();
  private final SshConfig config;

  Ssh(@Nullable String configFile) {
    config = new SshConfig(configFile);
  }

  /** Runs a script for {@code sh} on the host, and returns once that has printed the greeting. */
  SshSession open(Host host, String script) throws IOException {
    logins.acquireUninterruptibly();
    try {
      SshSession session = new SshSession(host, start(host));
      session.begin(script.replace("\\", "\\\\").replace("\n", "\\n") + "\n");
      return session;
    } finally {
      logins.release();
    }
  }

  String hostName(Host host) throws IOException {
    return config.hostName(host);
  }

  private Process start(Host host) throws IOException {
    List<String> command = new ArrayList<>(List.of("sh", "-c", DETACHED_SSH, "sh"));
    command.addAll(OPTIONS);
    command.addAll(config.arguments(host));
    command.add(BOOTSTRAP);
    ProcessBuilder builder = new ProcessBuilder(command);
    // Batch mode does not reach an ssh inside a user's own proxy script. This makes its prompts
    // fail too.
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
