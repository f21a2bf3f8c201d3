package org.chocosgd.common.checkpoint;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.zip.CRC32C;
import org.chocosgd.proto.Checkpoint;
import org.junit.jupiter.api.Test;

class CheckpointFileTest {
  @Test
  void theBestStepIsTakenFromVersionOneWithoutItsLoss() throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    CheckpointFile.write(
        Checkpoint.getDefaultInstance(),
        Map.of("best loss and step", new float[] {0.7f, 1, 15}),
        out);
    ByteBuffer file = ByteBuffer.wrap(out.toByteArray()).putInt("CHOCOCKP".length(), 1);
    CRC32C checksum = new CRC32C();
    checksum.update(file.array(), 0, file.limit() - Integer.BYTES);
    file.putInt(file.limit() - Integer.BYTES, (int) checksum.getValue());

    float[] step = new float[2];
    CheckpointFile.read(
        "old", new ByteArrayInputStream(file.array()), file.limit(), Map.of("best step", step));
    assertThat(step).containsExactly(1, 15);
  }
}
