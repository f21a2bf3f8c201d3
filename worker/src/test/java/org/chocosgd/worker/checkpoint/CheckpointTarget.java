package org.chocosgd.worker.checkpoint;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.zip.CRC32C;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.checkpoint.CheckpointFile;
import org.chocosgd.proto.Checkpoint;
import org.chocosgd.proto.Setting;
import org.chocosgd.proto.Setup;
import org.chocosgd.worker.fuzz.FuzzTarget;

/** The checkpoint reader, on each input as it is and with the checksum that would fit it. */
public final class CheckpointTarget implements FuzzTarget {
  @Override
  public List<byte[]> seeds() {
    Checkpoint head =
        Checkpoint.newBuilder()
            .setRank(1)
            .setStep(40)
            .addLostWorkers(2)
            .addSettings(Setting.newBuilder().setName("--lr").setValue("0.1"))
            .setSetup(Setup.newBuilder().setVersion(2).addClassRows(7))
            .setTotals(Checkpoint.Totals.newBuilder().putBytesSentTo(1, 1000))
            .build();
    return List.of(
        bytes(Checkpoint.getDefaultInstance(), Map.of()),
        bytes(head, new TreeMap<>(Map.of("x", new float[] {1, 2, 3}, "pull", new float[5]))));
  }

  @Override
  public boolean accepts(byte[] input) {
    byte[] sealed = input.clone();
    int end = input.length - Integer.BYTES;
    if (end >= 0) {
      CRC32C checksum = new CRC32C();
      checksum.update(input, 0, end);
      ByteBuffer.wrap(sealed).putInt(end, (int) checksum.getValue());
    }
    boolean whenSealed = reads(sealed);
    boolean asItIs = reads(input);
    if (asItIs != (whenSealed && ByteBuffer.wrap(sealed).equals(ByteBuffer.wrap(input)))) {
      throw new AssertionError("a wrong checksum was let through");
    }
    return asItIs;
  }

  private static boolean reads(byte[] file) {
    try {
      CheckpointFile.read(
          "fuzzed", new ByteArrayInputStream(file), file.length, Map.of("x", new float[3]));
      return true;
    } catch (IOException | BadInputException refused) {
      return false;
    }
  }

  private static byte[] bytes(Checkpoint head, Map<String, float[]> vectors) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try {
      CheckpointFile.write(head, vectors, out);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return out.toByteArray();
  }
}
