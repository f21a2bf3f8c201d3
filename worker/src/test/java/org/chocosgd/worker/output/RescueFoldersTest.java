package org.chocosgd.worker.output;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.List;
import org.chocosgd.common.RunFailedException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RescueFoldersTest {
  @TempDir Path run;
  @TempDir Path full;
  @TempDir Path roomy;

  @Test
  void placesAreTriedInTurnAndLeftAsTheyWere() throws IOException {
    Path saved =
        new RescueFolders(List.of(run.resolve("absent"), full, roomy))
            .save(
                run.resolve("model.zip"),
                file -> {
                  Files.writeString(file, "weights");
                  if (file.startsWith(full)) {
                    throw new IOException("No space left on device");
                  }
                });

    assertThat(saved).startsWith(roomy).hasFileName("model.zip").hasContent("weights");
    assertThat(full).isEmptyDirectory();
  }

  @Test
  void whenNoPlaceTakesTheModelAllAreNamed() {
    ResultFiles files = new ResultFiles(WorkerFolder.of(run, 0), new RescueFolders(List.of(full)));

    assertThatThrownBy(
            () ->
                files.saveModel(
                    file -> {
                      throw new RunFailedException("cannot write " + file);
                    }))
        .hasMessageContainingAll(run.toString(), full.toString(), "make room");
    assertThat(files.trainedModel()).isEmpty();
  }

  @Test
  void onlyThisStartsOwnPrivateFileIsFound() throws IOException {
    Path model = run.resolve("worker-0/model.zip");
    Path other = run.resolve("worker-1/model.zip");
    Path saved = new RescueFolders().save(model, file -> Files.writeString(file, "weights"));
    try {
      Instant written = Files.getLastModifiedTime(saved).toInstant();
      assertThat(RescueFolders.locate(model, written)).isEqualTo(saved);
      assertThat(RescueFolders.locate(other, written)).isEqualTo(other);
      assertThat(RescueFolders.locate(model, written.plusSeconds(1))).isEqualTo(model);

      Files.setPosixFilePermissions(
          saved.getParent(), PosixFilePermissions.fromString("rwxr-xr-x"));
      assertThat(RescueFolders.locate(model, written)).isEqualTo(model);
    } finally {
      RescueFolders.discard(saved);
    }
  }
}
