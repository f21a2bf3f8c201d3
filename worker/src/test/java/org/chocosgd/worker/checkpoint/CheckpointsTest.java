package org.chocosgd.worker.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ForkJoinPool;
import java.util.zip.CRC32C;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.checkpoint.CheckpointFile;
import org.chocosgd.common.checkpoint.Checkpoints;
import org.chocosgd.proto.Checkpoint;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CheckpointsTest {
  private Path folder;
  private final List<String> notices = new ArrayList<>();

  @BeforeEach
  void nameFolder(@TempDir Path worker) {
    folder = worker.resolve("checkpoints");
  }

  @Test
  void keepsTheNewestAndSavesTheStateOfTheCall() {
    Checkpoints checkpoints = open();
    float[] x = new float[40_000];
    for (int step = 1; step <= 4; step++) {
      Arrays.fill(x, step);
      checkpoints.save(Checkpoint.newBuilder().setStep(step).build(), Map.of("x", x));
      Arrays.fill(x, -1);
    }
    checkpoints.awaitWritten();

    assertThat(open().heads()).extracting(Checkpoint::getStep).containsExactly(3L, 4L);
    open().restore(3, Map.of("x", x));
    assertThat(x).containsOnly(3);
  }

  @Test
  void theLastSoundOnesOutliveThoseOfARuinedModel() {
    Checkpoints checkpoints = open();
    for (int step = 1; step <= 12; step++) {
      checkpoints.markSound(Math.min(step - 1, 5));
      checkpoints.save(Checkpoint.newBuilder().setStep(step).build(), Map.of("x", new float[1]));
    }
    checkpoints.discardUnsound();
    assertThat(open().heads()).extracting(Checkpoint::getStep).containsExactly(4L, 5L);
  }

  @Test
  void anyDamagedByteOrLengthIsNoticed() throws IOException {
    byte[] whole = Files.readAllBytes(save(open(), 1));
    for (int at = 0; at < whole.length; at++) {
      byte[] flipped = whole.clone();
      flipped[at] ^= (byte) 0x81;
      for (byte[] damaged : List.of(flipped, Arrays.copyOf(whole, at))) {
        assertThatThrownBy(() -> read(damaged)).isInstanceOf(IOException.class);
      }
    }
  }

  @Test
  void aDamagedFileFallsBackToTheOneBefore() throws IOException {
    save(open(), 1);
    Files.writeString(save(open(), 2), "CHOCO");

    assertThat(open().heads()).extracting(Checkpoint::getStep).containsExactly(1L);
    assertThat(notices).singleElement().asString().contains("damaged", "step-000000002");
  }

  @Test
  void aNewerFormatIsRefusedByName() throws IOException {
    ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(save(open(), 1))).putInt(8, 3);
    CRC32C checksum = new CRC32C();
    checksum.update(bytes.array(), 0, bytes.limit() - 4);
    bytes.putInt(bytes.limit() - 4, (int) checksum.getValue());

    assertThatThrownBy(() -> read(bytes.array()))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("step-1.ckpt has format version 3, but this choco reads version 2");
  }

  @Test
  void aWriteThatFailsWarnsAndKeepsTheLastGoodOne() throws IOException {
    Checkpoints checkpoints = open();
    save(checkpoints, 1);
    Files.createDirectories(folder.resolve("next.partial/in the way"));
    save(checkpoints, 2);
    save(checkpoints, 3);

    assertThat(notices).singleElement().asString().contains("cannot write a checkpoint");

    assertThat(open().heads()).extracting(Checkpoint::getStep).containsExactly(1L);
  }

  @Test
  void aWorkerIsUnsavedOnlyUntilItsFirstCheckpointAndNotWhenThatIsLost() throws IOException {
    assertThat(open().isUnsaved()).isFalse();
    open().markUnsaved(true);
    assertThat(open().isUnsaved()).isTrue();

    Files.delete(save(open(), 1));

    assertThat(open().isUnsaved()).isFalse();
  }

  private Checkpoints open() {
    return Checkpoints.open(new FolderStore(folder), 2, ForkJoinPool.commonPool(), notices::add);
  }

  private Path save(Checkpoints checkpoints, int step) {
    checkpoints.save(
        Checkpoint.newBuilder().setStep(step).build(), Map.of("x", new float[] {1, step}));
    checkpoints.awaitWritten();
    return folder.resolve("step-00000000" + step + ".ckpt");
  }

  private static void read(byte[] bytes) throws IOException {
    CheckpointFile.read("step-1.ckpt", new ByteArrayInputStream(bytes), bytes.length, Map.of());
  }
}
