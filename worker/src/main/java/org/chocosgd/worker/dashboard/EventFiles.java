package org.chocosgd.worker.dashboard;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.zip.CRC32C;
import org.chocosgd.proto.BoardEvent;
import org.chocosgd.worker.metrics.MetricsLine;
import org.chocosgd.worker.output.WorkerFolder;

/**
 * Writes TensorBoard's event files, in a folder for each worker. A full disk does not end the run.
 */
public final class EventFiles implements Dashboard {
  private final Path folder;
  private final Consumer<String> trouble;
  private final Map<Integer, OutputStream> files = new HashMap<>();
  private boolean failed;

  public EventFiles(Path folder, Consumer<String> trouble) {
    this.folder = folder;
    this.trouble = trouble;
  }

  @Override
  public void accept(int rank, MetricsLine line) {
    if (failed) {
      return;
    }
    BoardEvent.Scalars.Builder scalars = BoardEvent.Scalars.newBuilder();
    for (Metric series : Metric.of(line)) {
      Number value = series.value().apply(line);
      if (value != null) {
        scalars.addValues(
            BoardEvent.Scalar.newBuilder().setTag(series.tag()).setSimpleValue(value.floatValue()));
      }
    }
    try {
      OutputStream file = files.get(rank);
      write(file == null ? open(rank, line.step()) : file, event(line.step()).setScalars(scalars));
    } catch (IOException e) {
      failed = true;
      trouble.accept(
          "cannot write TensorBoard's files in "
              + folder
              + " ("
              + e.getMessage()
              + "); training goes on");
    }
  }

  private OutputStream open(int rank, long step) throws IOException {
    Path own = Files.createDirectories(WorkerFolder.of(folder, rank).path());
    // TensorBoard reads a folder's files in the order of their names.
    String name = "events.out.tfevents." + System.currentTimeMillis() + ".choco";
    OutputStream file = Files.newOutputStream(own.resolve(name));
    files.put(rank, file);
    write(file, event(0).setFileVersion("brain.Event:2"));
    // TensorBoard drops what an earlier start wrote from this step on.
    write(file, event(step).setSession(BoardEvent.Session.newBuilder().setStatus(1)));
    return file;
  }

  private static BoardEvent.Builder event(long step) {
    return BoardEvent.newBuilder().setWallTime(System.currentTimeMillis() / 1e3).setStep(step);
  }

  /** A record is its length and its content, each followed by a checksum. */
  private static void write(OutputStream file, BoardEvent.Builder event) throws IOException {
    byte[] content = event.build().toByteArray();
    ByteBuffer framed = ByteBuffer.allocate(content.length + 16).order(ByteOrder.LITTLE_ENDIAN);
    framed.putLong(content.length);
    framed
        .putInt(checksum(framed.array(), Long.BYTES))
        .put(content)
        .putInt(checksum(content, content.length));
    file.write(framed.array());
  }

  private static int checksum(byte[] bytes, int length) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, 0, length);
    return Integer.rotateRight((int) crc.getValue(), 15) + 0xA282EAD8;
  }

  @Override
  public void close() {
    for (OutputStream file : files.values()) {
      try {
        file.close();
      } catch (IOException e) {
        // Nothing was buffered, so nothing is lost.
      }
    }
  }
}
