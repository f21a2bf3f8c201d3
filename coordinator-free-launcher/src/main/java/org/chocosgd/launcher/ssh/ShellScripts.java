package org.chocosgd.launcher.ssh;

import java.util.List;
import java.util.stream.Collectors;
import org.chocosgd.launcher.agent.Agent;
import org.chocosgd.launcher.agent.AgentChannel;

/** All that is said to a host's {@code sh}. The training flags never pass through it. */
final class ShellScripts {
  static final String DONE = "done";
  private static final String GREET = "echo; echo " + AgentChannel.GREETING + "\n";

  private ShellScripts() {}

  /** Prints lines of a key and a value: what the host is, and what it lacks. */
  static String probe(Host host, String launcherDir, List<String> jars) {
    return GREET
        + store(host)
        + """
        echo "system $(uname -sm)"
        { mkdir -p "$store/lib" && [ -w "$store/lib" ]; } 2>/dev/null || echo "unwritable $store"
        command -v tar >/dev/null || echo "lacks tar"
        for jar in %s; do [ -f "$store/lib/$jar" ] || echo "missing $jar"; done
        { %s; } 2>/dev/null || echo "dir"
        echo "java $(%s -fullversion 2>&1 | grep 'version "')"
        echo %s
        """
            .formatted(String.join(" ", jars), enter(host, launcherDir), java(host), DONE);
  }

  /** Unpacks the archive on its input. A jar gets its name only once it is whole. */
  static String install(Host host) {
    return GREET
        + store(host)
        + """
        set -e
        new=$(mktemp -d "$store/lib/.new.XXXXXX")
        trap 'rm -rf "$new"' EXIT
        cd "$new"
        tar -xmf -
        for jar in */*; do
          mkdir -p "../${jar%/*}"
          [ -f "../$jar" ] || mv "$jar" "../$jar"
        done
        echo\s"""
        + DONE;
  }

  /** A login without a terminal often has no locale, and Java 17 then reads only ASCII paths. */
  static String agent(Host host, String launcherDir, List<String> jars, String run) {
    return store(host)
        + """
        %s || exit
        for name in C.UTF-8 $(locale -a 2>/dev/null | grep -aiE 'utf-?8') C.UTF-8; do
          [ "$(locale charmap 2>&1)" = UTF-8 ] && break
          { export LC_ALL="$name"; } 2>/dev/null
        done
        export CLASSPATH="%s"
        exec %s -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:-UsePerfData -Xms8m -Xlog:disable \\
          -XX:MaxRAMPercentage=75 --enable-native-access=ALL-UNNAMED -Dsun.misc.unsafe.memory.access=allow %s "$store"/runs/%s
        """
            .formatted(
                enter(host, launcherDir),
                jars.stream().map(jar -> "$store/lib/" + jar).collect(Collectors.joining(":")),
                java(host),
                Agent.class.getName(),
                quote(run));
  }

  static String remove(Host host, String run) {
    return store(host) + "rm -rf \"$store\"/runs/" + quote(run) + "\n" + GREET;
  }

  private static String store(Host host) {
    return """
        store=%s
        case $store in /*) ;; *) store=$HOME/$store ;; esac
        """
        .formatted(path(host.store() == null ? ".choco" : host.store()));
  }

  private static String enter(Host host, String launcherDir) {
    return host.dir() == null
        ? "cd " + quote(launcherDir) + " 2>/dev/null || cd"
        : "cd && cd -- " + path(host.dir());
  }

  private static String java(Host host) {
    return host.java() == null ? "\"${JAVA_HOME:+$JAVA_HOME/bin/}java\"" : path(host.java());
  }

  private static String path(String path) {
    return path.equals("~") || path.startsWith("~/")
        ? "\"$HOME\"" + quote(path.substring(1))
        : quote(path);
  }

  private static String quote(String text) {
    return "'" + text.replace("'", "'\\''") + "'";
  }
}
