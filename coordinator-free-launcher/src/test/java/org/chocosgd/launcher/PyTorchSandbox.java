package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;

/**
 * Runs the scripts in the resources' folder pytorch, with the Python that CHOCO_TORCH_PYTHON names.
 */
abstract class PyTorchSandbox extends Sandbox {
  static final String PYTHON =
      Objects.requireNonNullElse(System.getenv("CHOCO_TORCH_PYTHON"), "python3");

  @TempDir static Path preloadFolder;
  private static Child preloaded;

  @BeforeAll
  static void needPyTorch() throws Exception {
    need("torch");
  }

  @AfterAll
  static void endThePreloadedPython() {
    if (preloaded != null) {
      preloaded.close();
      preloaded = null;
    }
  }

  /** Skips the test if Python lacks a module, unless a Python was named, as .ci/run does. */
  static void need(String module) throws Exception {
    String probe =
        "import importlib.util, sys; sys.exit(not importlib.util.find_spec('" + module + "'))";
    boolean found = new ProcessBuilder("env", PYTHON, "-c", probe).start().waitFor() == 0;
    if (!found) {
      String notice =
          "Skipping tests that need the Python module "
              + module
              + "; set CHOCO_TORCH_PYTHON to a Python that has it.";
      assertThat(System.getenv("CHOCO_TORCH_PYTHON")).as("%s lacks %s", PYTHON, module).isNull();
      System.err.println(notice);
      Assumptions.abort(notice);
    }
  }

  double[] numbers(String file) throws IOException {
    return json(file).valueStream().mapToDouble(JsonNode::asDouble).toArray();
  }

  /** As {@link #script}, but the script runs in a fork of a Python that has imported PyTorch. */
  String forkedScript(String nameAndArguments) throws Exception {
    String socket = preloadFolder.resolve("socket").toString();
    if (preloaded == null) {
      ProcessBuilder server =
          new ProcessBuilder(PYTHON, "src/test/resources/pytorch/preloaded.py", socket);
      server.environment().put("OMP_NUM_THREADS", "1");
      preloaded = new Child(server, preloadFolder);
      preloaded.await(() -> preloaded.out().contains("ready"));
    }
    return script("-S preloaded.py " + socket + " " + nameAndArguments);
  }

  /** Runs a script to its end without choco, as after installing the package. */
  Child alone(String name) throws Exception {
    script(name);
    String path = "PYTHONPATH=" + Path.of("../worker/src/main/python").toAbsolutePath();
    return start(List.of("env", path, PYTHON, "-B", name)).expectExit(0);
  }

  /** The end of a command line that runs a script. */
  String script(String nameAndArguments) throws IOException {
    try (Stream<Path> files = Files.list(Path.of("src/test/resources/pytorch"))) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        Files.copy(file, folder.resolve(file.getFileName()), StandardCopyOption.REPLACE_EXISTING);
      }
    }
    return " -- " + PYTHON + " " + nameAndArguments;
  }
}
