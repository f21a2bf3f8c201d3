package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.chocosgd.worker.model.catalog.Models;
import org.chocosgd.worker.output.RescueFolders;
import org.chocosgd.worker.output.ResultPaths;
import org.chocosgd.worker.output.WorkerFolder;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** The final save on a full disk, for which links to /dev/full stand in. */
@EnabledOnOs(OS.LINUX)
class FullDiskTest extends Sandbox {
  @AfterEach
  void removeRescuedFiles() {
    rescued().forEach(RescueFolders::discard);
  }

  @Test
  void aHandStartedWorkerSaysWhereItsModelIs() throws Exception {
    fill(folder.resolve("run/worker-0"), "model.zip");

    Child worker =
        choco("worker --rank 0 --workers 1 --rendezvous peers --steps 5 --out run" + TINY)
            .expectExit(1);

    Path model = results(0).model();
    assertThat(model).isIn(rescued());
    assertThat(Models.load(model).weights().parameters()).hasSize(21);
    assertThat(worker.err())
        .contains("No space left on device; the trained model is saved as " + model)
        .doesNotContain("--resume");
    assertThat(json("run/worker-0/summary.json").get("status").asText()).isEqualTo("failed");
    assertNoPartialFile(folder);
  }

  @Test
  void theLauncherFindsWhatItsWorkersSavedElsewhere() throws Exception {
    launchOnFullDisk(false).expectExit(0);

    assertThat(Models.load(folder.resolve("run/model.zip")).weights().parameters()).hasSize(21);
    assertThat(json("run/summary.json").get("status").asText()).isEqualTo("ok");
    assertThat(rescued()).isEmpty();
    assertNoPartialFile(folder);
  }

  @Test
  void theLauncherSaysWhereTheModelIsIfItsFolderCannotTakeIt() throws Exception {
    Child launcher = launchOnFullDisk(true).expectExit(1);

    Path model = results(0).model();
    assertThat(rescued()).containsExactly(model);
    assertThat(Models.load(model).weights().parameters()).hasSize(21);
    assertThat(launcher.err()).contains("the trained model is saved as " + model);
    assertThat(launcher.output()).doesNotContain("--resume", "Restarting");
    assertNoPartialFile(folder);
  }

  private Child launchOnFullDisk(boolean runFolderToo) throws Exception {
    Child launcher = choco("launch --workers 2 --steps 5 --max-restarts 1 --out run" + TINY);
    long heldBack = launcher.awaitWorker(1).pid();
    Child.signal("STOP", heldBack);
    fill(folder.resolve("run/worker-0"), "model.zip", "summary.json");
    fill(folder.resolve("run/worker-1"), "model.zip", "summary.json");
    if (runFolderToo) {
      fill(folder.resolve("run"), "summary.json");
      // A copy would replace a link.
      Files.createDirectories(folder.resolve("run/model.zip/in the way"));
    }
    Child.signal("CONT", heldBack);
    return launcher;
  }

  /** Makes the next write of each of these files fail for lack of space. */
  static void fill(Path parent, String... names) throws IOException {
    Files.createDirectories(parent);
    for (String name : names) {
      Files.createSymbolicLink(parent.resolve(name + ".partial"), Path.of("/dev/full"));
    }
  }

  private ResultPaths results(int rank) {
    return ResultPaths.locate(WorkerFolder.of(folder.resolve("run"), rank), Instant.EPOCH);
  }

  private List<Path> rescued() {
    return IntStream.range(0, 2).boxed().flatMap(rank -> results(rank).rescued().stream()).toList();
  }

  private static void assertNoPartialFile(Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      assertThat(files).noneMatch(file -> file.toString().endsWith(".partial"));
    }
  }
}
