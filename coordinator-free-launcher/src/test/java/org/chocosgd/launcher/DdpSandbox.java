package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;

/** Runs scripts that were written for torchrun, in a folder without the package chocosgd. */
abstract class DdpSandbox extends Sandbox {
  static final String PYTHON = " " + PyTorchSandbox.PYTHON + " ";

  @BeforeAll
  static void needPyTorch() throws Exception {
    PyTorchSandbox.need("torch");
  }

  @BeforeEach
  void copyTheScripts() throws IOException {
    for (String name : List.of("ddp_loop.py", "ddp_cases.py", "ddp_libraries.py")) {
      Files.copy(Path.of("src/test/resources/pytorch", name), folder.resolve(name));
    }
    Files.createDirectory(folder.resolve("ours"));
    Files.createDirectory(folder.resolve("theirs"));
  }

  static String torchrun(int processes) {
    return PYTHON + "-m torch.distributed.run --standalone --nproc-per-node " + processes + " ";
  }

  /** Without choco. */
  Child alone(String command) throws IOException {
    return start(List.of(("env GLOO_SOCKET_IFNAME=lo" + command).split(" +")));
  }

  static void assertClose(JsonNode ours, JsonNode theirs) {
    assertThat(ours.valueStream().mapToDouble(JsonNode::asDouble).toArray())
        .isNotEmpty()
        .containsExactly(
            theirs.valueStream().mapToDouble(JsonNode::asDouble).toArray(), within(1e-4));
  }
}
