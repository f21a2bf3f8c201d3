package org.chocosgd.launcher.ssh;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.chocosgd.common.text.ShellWords;
import org.jspecify.annotations.Nullable;

/** What ssh's own config says about a host, as {@code ssh -G} prints it. */
final class SshConfig {
  /**
   * A master that the user opened is used. One of ours would take the other sessions along as it
   * ends. ssh hands no option on to the ssh that it starts for a jump host, so that command is
   * spelt out here.
   */
  private static final List<String> UNSHARED = List.of("-oControlMaster=no", "-oBatchMode=yes");

  private static final Pattern HOP =
      Pattern.compile("(?:(.*),)?(?:ssh://)?(?:([^,]*)@)?(?:\\[([^,]*)]|([^,:]+))(?::(\\d+))?");
  private static final Pattern SSH_COMMAND = Pattern.compile("(?:exec +)?(?:\\S*/)?ssh +");
  private static final int MOST_JUMPS = 8;

  private final List<String> fileFlags;
  private final Map<List<String>, Map<String, String>> known = new ConcurrentHashMap<>();

  /**
   * @param file null for the user's own
   */
  SshConfig(@Nullable String file) {
    fileFlags = file == null ? List.of() : List.of("-F", file);
  }

  /** The name that ssh would dial. The login may be an alias that only ssh knows. */
  String hostName(Host host) throws IOException {
    return settings(destination(host)).getOrDefault("hostname", host.name());
  }

  /** ssh's arguments for a session that no other depends on, up to the remote command. */
  List<String> arguments(Host host) throws IOException {
    List<String> words = new ArrayList<>(UNSHARED);
    words.addAll(fileFlags);
    proxyCommand(destination(host), 0).ifPresent(command -> words.add("-oProxyCommand=" + command));
    words.addAll(destination(host));
    return words;
  }

  private static List<String> destination(Host host) {
    return host.sshPort() == 0
        ? List.of("--", host.login())
        : List.of("-p", Integer.toString(host.sshPort()), "--", host.login());
  }

  private Optional<String> proxyCommand(List<String> destination, int jumps) throws IOException {
    Map<String, String> settings = settings(destination);
    Matcher hop = HOP.matcher(settings.getOrDefault("proxyjump", ""));
    if (hop.matches()) {
      return Optional.of(jumpCommand(hop, jumps));
    }
    Matcher own = SSH_COMMAND.matcher(settings.getOrDefault("proxycommand", ""));
    return own.lookingAt()
        ? Optional.of(own.replaceFirst("$0" + String.join(" ", UNSHARED) + " "))
        : Optional.empty();
  }

  /** The last hop forwards the connection, and is itself reached through the hops before it. */
  private String jumpCommand(Matcher hop, int jumps) throws IOException {
    if (jumps == MOST_JUMPS) {
      throw new IOException(
          "its jump hosts lead in a circle; give the jump host `ProxyJump none` in the ssh config");
    }
    List<String> last = new ArrayList<>();
    Optional.ofNullable(hop.group(2)).ifPresent(user -> last.addAll(List.of("-l", user)));
    Optional.ofNullable(hop.group(5)).ifPresent(port -> last.addAll(List.of("-p", port)));
    last.addAll(List.of("--", Objects.requireNonNullElse(hop.group(3), hop.group(4))));
    List<String> chain =
        new ArrayList<>(hop.group(1) == null ? List.of() : List.of("-J", hop.group(1)));
    chain.addAll(last);

    List<String> options = new ArrayList<>(UNSHARED);
    options.addAll(fileFlags);
    Optional<String> before = proxyCommand(chain, jumps + 1);
    before.ifPresent(command -> options.add("-oProxyCommand=" + command));
    // ssh expands % in this command. The user may have meant that in a hop, but not in a path.
    return "ssh "
        + ShellWords.join(options).replace("%", "%%")
        + " -W '[%h]:%p' "
        + ShellWords.join(before.isPresent() ? last : chain);
  }

  /** Empty if ssh fails, which the session will then explain. */
  private Map<String, String> settings(List<String> destination) throws IOException {
    Map<String, String> settings = known.get(destination);
    if (settings == null) {
      List<String> command =
          new ArrayList<>(List.of("sh", "-c", "exec ssh -G \"$@\" </dev/null 2>/dev/null", "sh"));
      command.addAll(fileFlags);
      command.addAll(destination);
      try (InputStream printed = new ProcessBuilder(command).start().getInputStream()) {
        settings =
            new String(printed.readAllBytes(), StandardCharsets.UTF_8)
                .lines()
                .map(line -> (line + " ").split(" ", 2))
                .collect(
                    Collectors.toMap(
                        pair -> pair[0], pair -> pair[1].strip(), (first, later) -> first));
      }
      known.put(destination, settings);
    }
    return settings;
  }
}
