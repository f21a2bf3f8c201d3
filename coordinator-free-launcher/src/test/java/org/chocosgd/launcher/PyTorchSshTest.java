package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import org.chocosgd.launcher.run.LocalWorkers;
import org.junit.jupiter.api.Test;

class PyTorchSshTest extends PyTorchSandbox {
  @Test
  void scriptsOnTwoHostsEndAsOnOne() throws Exception {
    String flags = " --algorithm powersgd" + script("golden.py adamw false");
    Files.writeString(folder.resolve("hosts"), "node0\nnode1\n");
    try (TestHosts hosts = new TestHosts(scratch.resolve("hosts"), 2, "ssh")) {
      List<String> command =
          new ArrayList<>(List.of(LocalWorkers.javaCommand().get(0), Main.class.getName()));
      command.addAll(List.of("launch", "--ssh-config", hosts.file("ssh_config").toString()));
      command.addAll(List.of(("--hosts hosts --out remote" + flags).split(" ")));
      ProcessBuilder builder = hosts.onHead(folder, command);
      // This class path has folders, which the launcher must pack for the hosts.
      builder.environment().put("CLASSPATH", System.getProperty("java.class.path"));
      try (Child launch = new Child(builder, scratch)) {
        launch.expectExit(0);
      }
    }
    choco("launch --workers 2 --out local" + flags).expectExit(0);

    assertThat(folder.resolve("remote/model.zip"))
        .hasSameBinaryContentAs(folder.resolve("local/model.zip"));
  }
}
