package org.chocosgd.worker.start;

import java.io.IOException;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * The cores to which a scheduler has bound this process, beside those that it had to give.
 *
 * @param own how many this process may use
 * @param all how many the scheduler's daemon on this machine may use
 */
record CoreBinding(int own, int all) {
  static final CoreBinding NONE = new CoreBinding(1, 1);

  private static final String ALLOWED = "Cpus_allowed:";

  /**
   * Asks Linux, as each MPI has its own ways to bind and to say so. Other systems do not bind.
   *
   * @param variable one that the daemon gives its processes, and so a script between it and this
   *     one too
   */
  static CoreBinding read(String variable) {
    try {
      ProcessHandle daemon = ProcessHandle.current();
      do {
        daemon = daemon.parent().orElse(null);
      } while (daemon != null && ("\0" + proc(daemon, "environ")).contains("\0" + variable + "="));
      return daemon == null ? NONE : new CoreBinding(cores(ProcessHandle.current()), cores(daemon));
    } catch (IOException unknown) {
      return NONE;
    }
  }

  /**
   * How many of a machine's workers run on this one's cores: 1 if bound to cores, several if to a
   * socket.
   */
  int sharers(int workersHere) {
    return own >= all ? workersHere : (int) Math.ceil((double) workersHere * own / all);
  }

  private static int cores(ProcessHandle process) throws IOException {
    return proc(process, "status")
        .lines()
        .filter(line -> line.startsWith(ALLOWED))
        .map(
            line ->
                new BigInteger(line.substring(ALLOWED.length()).strip().replace(",", ""), 16)
                    .bitCount())
        .findFirst()
        .orElseThrow(() -> new IOException("no " + ALLOWED));
  }

  private static String proc(ProcessHandle process, String file) throws IOException {
    return Files.readString(
        Path.of("/proc", Long.toString(process.pid()), file), StandardCharsets.ISO_8859_1);
  }
}
