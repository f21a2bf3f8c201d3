package org.chocosgd.launcher.ssh;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.chocosgd.launcher.agent.AgentChannel;

/** For each host, opens two sessions, ends the first, and prints what the second then answers. */
public final class TwoSessions {
  private static final String ECHO = "echo; echo " + AgentChannel.GREETING + "; exec cat";

  private TwoSessions() {}

  /** Takes an ssh config, and then the hosts. */
  public static void main(String[] arguments) throws IOException {
    for (String login : List.of(arguments).subList(1, arguments.length)) {
      Host host = new Host(login, 0, 0, null, null, null, null, null);
      try (Ssh ssh = new Ssh(arguments[0])) {
        SshSession first = ssh.open(host, ECHO);
        SshSession second = ssh.open(host, ECHO);
        first.close();
        first.readLine();
        second.input().write((login + "\n").getBytes(StandardCharsets.UTF_8));
        second.input().flush();
        System.out.println(second.readLine());
      }
    }
  }
}
