package org.chocosgd.common.checkpoint;

import com.google.protobuf.InvalidProtocolBufferException;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import java.util.zip.CheckedOutputStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.FormatVersion;
import org.chocosgd.common.exchange.Bounded;
import org.chocosgd.common.state.State;
import org.chocosgd.common.vector.VectorView;
import org.chocosgd.proto.Checkpoint;
import org.jspecify.annotations.Nullable;

/** The bytes of a checkpoint, as docs/formats.md gives them. */
public final class CheckpointFile {
  static final int FORMAT_VERSION = 2;

  /** Of the {@link Setup} in a head, which also passes from worker to worker. */
  public static final int SETUP_VERSION = 2;

  /**
   * The most values in a head. Nearly all are those of its setup, which has some for each input.
   */
  public static final int MAX_HEAD_VALUES = 1 << 23;

  private static final byte[] MAGIC = "CHOCOCKP".getBytes(StandardCharsets.US_ASCII);
  private static final int FRAMING = MAGIC.length + 3 * Integer.BYTES;
  private static final String BEST_LOSS_AND_STEP = "best loss and step";

  /** In floats. Each piece of a script's vector costs it an order. */
  private static final int PIECE = 1 << 18;

  private CheckpointFile() {}

  public static void write(Checkpoint head, Map<String, float[]> vectors, OutputStream sink)
      throws IOException {
    write(head, State.viewsOf(vectors), null, sink);
  }

  static void write(
      Checkpoint head,
      Map<String, VectorView> vectors,
      @Nullable Path attachment,
      OutputStream sink)
      throws IOException {
    Checkpoint.Builder listed =
        head.toBuilder()
            .clearVectors()
            .setAttachmentBytes(attachment == null ? 0 : Files.size(attachment));
    vectors.forEach(
        (name, values) ->
            listed.addVectors(
                Checkpoint.Vector.newBuilder().setName(name).setLength(values.length())));
    byte[] headBytes = listed.build().toByteArray();
    CRC32C checksum = new CRC32C();
    DataOutputStream out = new DataOutputStream(new CheckedOutputStream(sink, checksum));
    out.write(MAGIC);
    out.writeInt(FORMAT_VERSION);
    out.writeInt(headBytes.length);
    out.write(headBytes);
    Piece piece = new Piece(vectors.values().stream().mapToLong(VectorView::length).sum());
    for (VectorView values : vectors.values()) {
      for (int from = 0, count; from < values.length(); from += count) {
        count = Math.min(PIECE, values.length() - from);
        values.read(from, piece.floats, count);
        piece.bytes.asFloatBuffer().put(piece.floats, 0, count);
        out.write(piece.bytes.array(), piece.bytes.arrayOffset(), count * Float.BYTES);
      }
    }
    if (attachment != null) {
      Files.copy(attachment, out);
    }
    out.writeInt((int) checksum.getValue());
    out.flush();
  }

  /**
   * Checks the whole file, and fills those of its vectors that {@code targets} names. It takes no
   * memory on the file's word alone.
   *
   * @throws IOException if it is damaged; the targets may then be partly filled
   * @throws BadInputException if it is whole, but of a later version
   */
  public static Checkpoint read(
      String name, InputStream source, long size, Map<String, float[]> targets) throws IOException {
    return read(name, source, size, State.viewsOf(targets), OutputStream.nullOutputStream());
  }

  static Checkpoint read(
      String name,
      InputStream source,
      long size,
      Map<String, VectorView> targets,
      OutputStream attachment)
      throws IOException {
    CRC32C checksum = new CRC32C();
    DataInputStream in =
        new DataInputStream(new CheckedInputStream(new BufferedInputStream(source), checksum));
    try {
      require(Arrays.equals(in.readNBytes(MAGIC.length), MAGIC), "it is no checkpoint");
      int version = in.readInt();
      if (version < 1 || version > FORMAT_VERSION) {
        in.skipNBytes(size - MAGIC.length - 2 * Integer.BYTES);
        requireChecksum(in, checksum);
        FormatVersion.check(name, version, FORMAT_VERSION);
        throw new IOException("it has no format version");
      }
      int headLength = in.readInt();
      require(headLength >= 0 && headLength <= size - FRAMING, "it is cut short");
      Checkpoint head =
          Bounded.parse(
              Checkpoint.getDefaultInstance(), in.readNBytes(headLength), MAX_HEAD_VALUES);
      long floats =
          head.getVectorsList().stream()
              .mapToLong(v -> Integer.toUnsignedLong(v.getLength()))
              .sum();
      require(
          head.getAttachmentBytes() >= 0
              && FRAMING + (long) headLength + floats * Float.BYTES
                  == size - head.getAttachmentBytes(),
          "it has the wrong length");
      Piece block = new Piece(floats);
      for (Checkpoint.Vector vector : head.getVectorsList()) {
        if (version == 1 && vector.getName().equals(BEST_LOSS_AND_STEP)) {
          readBestStep(in, vector, targets, block);
        } else {
          readVector(in, vector, targets, block);
        }
      }
      byte[] piece = new byte[(int) Math.min(PIECE, head.getAttachmentBytes())];
      for (long left = head.getAttachmentBytes(); left > 0; left -= piece.length) {
        int count = (int) Math.min(piece.length, left);
        in.readFully(piece, 0, count);
        attachment.write(piece, 0, count);
      }
      requireChecksum(in, checksum);
      return head;
    } catch (EOFException e) {
      throw new IOException("it is cut short", e);
    } catch (InvalidProtocolBufferException e) {
      throw new IOException("its head is malformed", e);
    }
  }

  /** Version 1 has the best model's loss before its step. That loss may be of other sites' rows. */
  private static void readBestStep(
      DataInputStream in, Checkpoint.Vector vector, Map<String, VectorView> targets, Piece piece)
      throws IOException {
    float[] lossAndStep = new float[3];
    readVector(in, vector, Map.of(BEST_LOSS_AND_STEP, VectorView.of(lossAndStep)), piece);
    targets
        .getOrDefault("best step", VectorView.of(new float[2]))
        .write(0, Arrays.copyOfRange(lossAndStep, 1, 3), 2);
  }

  private static void readVector(
      DataInputStream in, Checkpoint.Vector vector, Map<String, VectorView> targets, Piece piece)
      throws IOException {
    VectorView target = targets.get(vector.getName());
    long length = Integer.toUnsignedLong(vector.getLength());
    require(
        target == null || target.length() == length,
        "its " + vector.getName() + " has another size");
    for (long from = 0; from < length; from += PIECE) {
      int count = (int) Math.min(PIECE, length - from);
      in.readFully(piece.bytes.array(), piece.bytes.arrayOffset(), count * Float.BYTES);
      if (target != null) {
        piece.bytes.asFloatBuffer().get(piece.floats, 0, count);
        target.write((int) from, piece.floats, count);
      }
    }
  }

  private static void requireChecksum(DataInputStream in, CRC32C checksum) throws IOException {
    int computed = (int) checksum.getValue();
    require(in.readInt() == computed, "its checksum is wrong");
  }

  /** Room for a piece of a vector, in both forms. */
  private static final class Piece {
    final float[] floats;
    final ByteBuffer bytes;

    Piece(long most) {
      floats = new float[(int) Math.min(PIECE, most)];
      bytes = ByteBuffer.allocate(floats.length * Float.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    }
  }

  private static void require(boolean condition, String fault) throws IOException {
    if (!condition) {
      throw new IOException(fault);
    }
  }
}
