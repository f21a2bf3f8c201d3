package org.chocosgd.launcher.ssh;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Checks that a host can run this build, and copies the jars that it lacks. */
final class HostInstaller {
  private static final Pattern JAVA_VERSION = Pattern.compile("version \"(?:1\\.)?(\\d{1,4})");
  private static final int OLDEST_JAVA = 17;

  private record ProbeResult(Map<String, String> facts, List<String> missingJars) {}

  private final Ssh ssh;
  private final BuildJars build;
  private final Deployment deployment;
  private final Consumer<String> notices;
  private final Object copying = new Object();

  HostInstaller(Ssh ssh, BuildJars build, Deployment deployment, Consumer<String> notices) {
    this.ssh = ssh;
    this.build = build;
    this.deployment = deployment;
    this.notices = notices;
  }

  /**
   * Sees that the host can run this build, and gives it what it lacks of it.
   *
   * @throws IOException with every problem on a line of its own
   */
  void equip(Host host) throws IOException {
    ProbeResult probed = probe(host);
    List<String> problems = problems(host, probed.facts());
    if (!problems.isEmpty()) {
      throw new IOException(String.join("\n", problems));
    }
    if (!probed.missingJars().isEmpty()) {
      // One at a time, and looking again: hosts often share a home folder.
      synchronized (copying) {
        List<String> missing = probe(host).missingJars();
        if (!missing.isEmpty()) {
          install(host, missing);
        }
      }
    }
  }

  private ProbeResult probe(Host host) throws IOException {
    ProbeResult probed = new ProbeResult(new HashMap<>(), new ArrayList<>());
    try (SshSession session =
        ssh.open(host, ShellScripts.probe(host, deployment.launcherDir(), build.names()))) {
      for (String line = session.readLine(); !ShellScripts.DONE.equals(line); ) {
        if (line == null) {
          throw session.explain(new IOException("the SSH connection was closed"));
        }
        String[] fact = (line + " ").split(" ", 2);
        if (fact[0].equals("missing")) {
          probed.missingJars().add(fact[1].strip());
        } else {
          probed.facts().put(fact[0], fact[1].strip());
        }
        line = session.readLine();
      }
    }
    return probed;
  }

  static List<String> problems(Host host, Map<String, String> facts) {
    List<String> problems = new ArrayList<>();
    String own = platform(System.getProperty("os.name") + " " + System.getProperty("os.arch"));
    String theirs = platform(facts.getOrDefault("system", "unknown"));
    if (!theirs.equals(own)) {
      problems.add(
          "it is %s, and this build's native libraries are for %s; launch from a machine of its kind"
              .formatted(theirs, own));
    }
    Matcher java = JAVA_VERSION.matcher(facts.getOrDefault("java", ""));
    boolean found = java.find();
    if (!found || Integer.parseInt(java.group(1)) < OLDEST_JAVA) {
      problems.add(
          "%s; install Java %d or newer, or give its path with java="
              .formatted(
                  found
                      ? "it has Java " + java.group(1)
                      : host.java() == null
                          ? "it has no java on the PATH of an SSH command"
                          : host.java() + " does not run",
                  OLDEST_JAVA));
    }
    if (facts.containsKey("dir")) {
      problems.add("it has no folder " + host.dir() + "; correct dir=");
    }
    if (facts.containsKey("unwritable")) {
      problems.add("cannot write to " + facts.get("unwritable") + "; choose a folder with store=");
    }
    if (facts.containsKey("lacks")) {
      problems.add("it has no " + facts.get("lacks") + "; install it");
    }
    return problems;
  }

  /** One spelling for what Java and uname call by different names. */
  private static String platform(String name) {
    return name.replace("Mac OS X", "Darwin")
        .replace("amd64", "x86_64")
        .replace("arm64", "aarch64");
  }

  private void install(Host host, List<String> jars) throws IOException {
    notices.accept(
        String.format(
            Locale.ROOT,
            "Copying the build to %s (%.1f MB)",
            host.machine(),
            build.bytes(jars) / 1e6));
    try (SshSession session = ssh.open(host, ShellScripts.install(host))) {
      try {
        build.write(jars, session.input());
        if (!ShellScripts.DONE.equals(session.readLine())) {
          throw new IOException("the SSH connection was closed");
        }
      } catch (IOException e) {
        throw new IOException("cannot copy the build: " + session.explain(e).getMessage(), e);
      }
    }
  }
}
