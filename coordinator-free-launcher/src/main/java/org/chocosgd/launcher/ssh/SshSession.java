package org.chocosgd.launcher.ssh;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.chocosgd.common.DaemonThreads;
import org.chocosgd.common.text.Printable;
import org.chocosgd.launcher.agent.AgentChannel;
import org.jspecify.annotations.Nullable;

/** One running ssh: the streams of its remote script, and why it ended. */
final class SshSession implements AutoCloseable {
  private static final int LOGIN_SECONDS = 90;
  private static final int LAST_WORDS = 4;
  private static final int MAX_LINE = 4096;

  private final Host host;
  private final Process process;
  private final Deque<String> lastWords = new ArrayDeque<>();
  private final CompletableFuture<Boolean> silent = new CompletableFuture<>();

  SshSession(Host host, Process process) {
    this.host = host;
    this.process = process;
    DaemonThreads.start("choco-ssh-errors", this::readErrors);
  }

  void begin(String firstLine) throws IOException {
    CompletableFuture<Boolean> inTime =
        new CompletableFuture<Boolean>().completeOnTimeout(false, LOGIN_SECONDS, TimeUnit.SECONDS);
    DaemonThreads.start(
        "choco-ssh-login",
        () -> {
          if (!inTime.join()) {
            close();
          }
        });
    try {
      input().write(firstLine.getBytes(UTF_8));
      input().flush();
      for (String line = readLine(); !AgentChannel.GREETING.equals(line); line = readLine()) {
        if (line == null) {
          throw new IOException("the session ended at once");
        }
      }
    } catch (IOException e) {
      throw inTime.getNow(true)
          ? explain(e)
          : new IOException(
              "no answer in %d s; see that `ssh %s true` ends without asking anything"
                  .formatted(LOGIN_SECONDS, host.login()));
    } finally {
      inTime.complete(true);
    }
  }

  OutputStream input() {
    return process.getOutputStream();
  }

  AgentChannel channel() {
    return new AgentChannel(process.getInputStream(), input());
  }

  /** Null at the end. It reads no further than the line, as messages may follow. */
  @Nullable String readLine() throws IOException {
    InputStream in = process.getInputStream();
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    for (int c = in.read(); c != '\n' && line.size() < MAX_LINE; c = in.read()) {
      if (c < 0) {
        return null;
      }
      line.write(c);
    }
    return line.toString(UTF_8);
  }

  private void readErrors() {
    try (BufferedReader errors = process.errorReader(UTF_8)) {
      for (String line = errors.readLine(); line != null; line = errors.readLine()) {
        if (line.chars().anyMatch(Character::isLetter) && !line.contains("Picked up ")) {
          synchronized (lastWords) {
            lastWords.add(Printable.of(line).strip());
            if (lastWords.size() > LAST_WORDS) {
              lastWords.remove();
            }
          }
        }
      }
    } catch (IOException closed) {
      // The messages so far must do.
    }
    silent.complete(true);
  }

  /** Ends the session. What ssh or the host said tells more than the broken pipe that followed. */
  IOException explain(IOException symptom) {
    silent.completeOnTimeout(false, 2, TimeUnit.SECONDS).join();
    close();
    String words;
    synchronized (lastWords) {
      words = String.join(" ", lastWords);
    }
    if (words.isEmpty()) {
      String message = symptom.getMessage();
      return new IOException(message == null ? "the SSH connection was closed" : message, symptom);
    }
    return new IOException(advise(words), symptom);
  }

  private String advise(String words) {
    String login =
        "ssh " + (host.sshPort() == 0 ? "" : "-p " + host.sshPort() + " ") + host.login();
    if (words.contains("has changed")) {
      return "its host key has changed; run `%s` to see how, and find out why before you trust it"
          .formatted(login);
    }
    if (words.contains("Host key verification failed")) {
      return "its host key, or its jump host's, is not known; run `%s` once and check the fingerprint"
          .formatted(login);
    }
    if (words.contains("Permission denied (")) {
      return "it takes none of your keys, and choco types no password; use ssh-copy-id, or ssh-add for a key with a passphrase";
    }
    if (words.matches(".*exec: ssh: not found.*")) {
      return "there is no ssh on this machine; install OpenSSH's client";
    }
    return words.startsWith("ssh: ") ? words + "; see that `" + login + "` works" : words;
  }

  @Override
  public void close() {
    end(process);
  }

  /** A jump host is reached through a child of ssh. */
  static void end(Process ssh) {
    List<ProcessHandle> proxies = ssh.descendants().toList();
    ssh.toHandle().destroyForcibly();
    proxies.forEach(ProcessHandle::destroyForcibly);
  }
}
