package org.chocosgd.worker.model.archive;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.util.function.Consumer;
import java.util.zip.CRC32;
import java.util.zip.CheckedOutputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import org.chocosgd.common.FormatVersion;
import org.chocosgd.worker.output.AtomicFile;
import org.chocosgd.worker.output.JsonFiles;

/** The entries of a model's zip file: written whole or not at all, and checked when read. */
final class ZipEntries {
  static final String CONFIGURATION = "configuration.json";
  static final String COEFFICIENTS = "coefficients.bin";
  static final String NORMALIZER = "normalizer.bin";

  /** For every entry but the weights, whose limit follows from the layers. */
  private static final long MOST_BYTES = 64_000_000;

  /** One array must hold the weights' entry. */
  private static final long MOST_WEIGHT_BYTES = 2_000_000_000;

  /** More than ND4J writes before the values. */
  private static final int WEIGHTS_HEADER = 1024;

  private static final LocalDateTime STAMP = LocalDateTime.of(2000, 1, 1, 0, 0);

  interface Entries {
    void putInto(ZipOutputStream zip) throws IOException;
  }

  /** Read first and alone, since another version may give the other fields another form. */
  private record Header(int formatVersion) {}

  private ZipEntries() {}

  static void write(Path file, Entries entries) {
    try {
      AtomicFile.createDurably(
          file,
          partial -> {
            try (ZipOutputStream zip =
                new ZipOutputStream(new BufferedOutputStream(Files.newOutputStream(partial)))) {
              entries.putInto(zip);
            }
          });
    } catch (IOException e) {
      throw AtomicFile.unwritten(file, e);
    }
  }

  static void put(ZipOutputStream zip, String name, String text) throws IOException {
    put(zip, name, text.getBytes(StandardCharsets.UTF_8));
  }

  static void put(ZipOutputStream zip, String name, byte[] content) throws IOException {
    begin(zip, name, content.length, checksum(content));
    zip.write(content);
  }

  /** It runs the source twice, as a stored entry's checksum comes before its bytes. */
  static void putWeights(ZipOutputStream zip, int count, Consumer<FloatSink> source)
      throws IOException {
    CRC32 crc = new CRC32();
    Nd4jRowFormat.write(
        count, source, new CheckedOutputStream(OutputStream.nullOutputStream(), crc));
    begin(zip, COEFFICIENTS, Nd4jRowFormat.bytes(count), crc.getValue());
    Nd4jRowFormat.write(count, source, zip);
  }

  /** Weights hardly compress, and a stored entry's bytes do not depend on the machine's zlib. */
  private static void begin(ZipOutputStream zip, String name, long size, long checksum)
      throws IOException {
    ZipEntry entry = new ZipEntry(name);
    entry.setMethod(ZipEntry.STORED);
    entry.setTimeLocal(STAMP);
    entry.setSize(size);
    entry.setCrc(checksum);
    zip.putNextEntry(entry);
  }

  /** The version of one of choco's own entries, unless it is newer than this choco reads. */
  static int version(String json, Path file, int newest) throws IOException {
    return FormatVersion.check(file, JsonFiles.parse(json, Header.class).formatVersion(), newest);
  }

  static String text(ZipFile zip, String name) throws IOException {
    return new String(bytes(zip, name), StandardCharsets.UTF_8);
  }

  static byte[] bytes(ZipFile zip, String name) throws IOException {
    return bytes(zip, name, MOST_BYTES, "the limit");
  }

  /** The flat vector of a network with this many weights. */
  static float[] weights(ZipFile zip, long count) throws IOException {
    // The bytes, the flat vector and the model made from it are all on the heap at once.
    long room = Math.min(MOST_WEIGHT_BYTES, Runtime.getRuntime().maxMemory() / 4);
    long needed = WEIGHTS_HEADER + Double.BYTES * Math.min(count, room);
    byte[] content =
        needed < room
            ? bytes(zip, COEFFICIENTS, needed, "the limit for its " + count + " weights")
            : bytes(
                zip,
                COEFFICIENTS,
                room,
                room < MOST_WEIGHT_BYTES
                    ? "the limit, a quarter of the heap (-Xmx),"
                    : "the limit");
    float[] flat = Nd4jRowFormat.read(ByteBuffer.wrap(content));
    if (flat.length != count) {
      throw new IOException(
          "it holds %d weights, but its layers have %d".formatted(flat.length, count));
    }
    return flat;
  }

  private static byte[] bytes(ZipFile zip, String name, long limit, String whose)
      throws IOException {
    ZipEntry entry = zip.getEntry(name);
    if (entry == null) {
      throw new IOException(name + " is missing");
    } else if (entry.getSize() > limit) {
      throw new IOException(
          "%s unpacks to %s, but %s is %s"
              .formatted(name, size(entry.getSize()), whose, size(limit)));
    }
    try (InputStream stream = zip.getInputStream(entry)) {
      byte[] content = new byte[(int) entry.getSize()];
      // ZipFile checks neither the size nor the sum.
      if (stream.readNBytes(content, 0, content.length) < content.length
          || stream.read() >= 0
          || checksum(content) != entry.getCrc()) {
        throw new IOException(name + " is damaged");
      }
      return content;
    }
  }

  private static String size(long bytes) {
    return bytes < 10_000_000 ? bytes + " bytes" : bytes / 1_000_000 + " MB";
  }

  private static long checksum(byte[] content) {
    CRC32 crc = new CRC32();
    crc.update(content);
    return crc.getValue();
  }
}
