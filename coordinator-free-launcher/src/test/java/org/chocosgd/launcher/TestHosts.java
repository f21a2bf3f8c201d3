package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.abort;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The machines of {@code scripts/test-hosts}. Closing them ends all that runs there. */
final class TestHosts implements AutoCloseable {
  private final Path folder;
  private final Process keeper;

  /** Skips the test, with a notice, on a machine that cannot make them or lacks the program. */
  TestHosts(Path folder, int count, String program) throws Exception {
    String probe =
        "unshare --net --pid --mount --fork ip link && [ -x /usr/sbin/sshd ] && command -v ";
    if (new ProcessBuilder("sh", "-c", probe + program).start().waitFor() != 0) {
      String notice = "Skipped: test hosts need root, iproute2, openssh-server and " + program;
      System.out.println(notice);
      abort(notice);
    }
    this.folder = Files.createDirectories(folder);
    ProcessBuilder builder =
        new ProcessBuilder("../scripts/test-hosts", folder.toString(), Integer.toString(count));
    builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
    builder.environment().put("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1");
    keeper = builder.redirectErrorStream(true).start();
    assertThat(keeper.inputReader().readLine()).isEqualTo("ready");
  }

  Path file(String name) {
    return folder.resolve(name);
  }

  /** Runs a command on the machine from which the nodes can be reached. */
  ProcessBuilder onHead(Path directory, List<String> words) throws IOException {
    return on("head", directory, words);
  }

  ProcessBuilder on(String host, Path directory, List<String> words) throws IOException {
    List<String> command = new ArrayList<>(List.of(file("on").toString(), host));
    command.addAll(words);
    ProcessBuilder builder = new ProcessBuilder(command).directory(directory.toFile());
    builder.environment().put("CLASSPATH", SharedClasses.classPath());
    builder.environment().put("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1");
    return builder;
  }

  /** The processes on any of the machines whose command line has this in it. */
  List<ProcessHandle> processes(String part) {
    return keeper
        .descendants()
        .filter(process -> process.info().commandLine().orElse("").contains(part))
        .toList();
  }

  @Override
  public void close() throws IOException {
    keeper.getOutputStream().close();
    keeper.onExit().join();
  }
}
