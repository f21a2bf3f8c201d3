package org.chocosgd.worker.model.archive;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.HexFormat;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.zip.ZipFile;
import org.chocosgd.common.BadInputException;

/**
 * Recognises the model files of other frameworks by their first bytes, or by the names in their
 * archive. It decodes nothing, and above all no pickle.
 */
public final class ForeignModel {
  private static final int HEAD_BYTES = 512;
  private static final int ONNX_GRAPH = 7;

  /** The only field between the format's version and the graph that is a number. */
  private static final int ONNX_MODEL_VERSION = 5;

  private ForeignModel() {}

  /**
   * Refuses the file if another framework wrote it.
   *
   * @param wayOut what to give instead
   */
  public static void refuse(Path file, String wayOut) {
    Optional<String> kind = kind(file);
    if (kind.isPresent()) {
      throw new BadInputException(
          "--model %s is %s, which choco cannot read; %s".formatted(file, kind.get(), wayOut));
    }
  }

  private static Optional<String> kind(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] head = in.readNBytes(HEAD_BYTES);
      String text = new String(head, StandardCharsets.ISO_8859_1);
      if (text.startsWith("PK")) {
        return inArchive(file);
      } else if (text.startsWith("\u0089HDF\r\n")) {
        return Optional.of("a Keras model or another HDF5 file");
      } else if (text.matches("(?s).{4}\0{4}\\{\\s*\".*")) {
        return Optional.of("a safetensors file of weights, as from PyTorch");
      } else if (text.matches("(?s)\u0080[\2-\5].*")) {
        // torch.save's older format begins with a pickle of one magic number.
        boolean torch =
            HexFormat.of().formatHex(head).contains("8a0a6cfc9c46f9206aa85019")
                || text.contains("torch");
        return Optional.of(
            torch ? "a PyTorch file" : "a Python pickle, as from PyTorch or scikit-learn");
      }
      return isOnnx(head) ? Optional.of("an ONNX model") : Optional.empty();
    } catch (IOException | IllegalArgumentException e) {
      // The caller's own reading says what is wrong with it.
      return Optional.empty();
    }
  }

  private static Optional<String> inArchive(Path file) throws IOException {
    try (ZipFile zip = new ZipFile(file.toFile())) {
      // PyTorch puts all entries into a folder that is named after the file.
      Set<String> names =
          zip.stream()
              .map(entry -> entry.getName().replaceFirst("^[^/]*/", ""))
              .collect(Collectors.toSet());
      if (names.contains(ZipEntries.CONFIGURATION)) {
        return Optional.empty();
      } else if (names.contains("constants.pkl")) {
        return Optional.of("a PyTorch model in TorchScript");
      } else if (!Collections.disjoint(
          names, Set.of("data.pkl", "archive_format", "serialized_exported_program.json"))) {
        return Optional.of("a PyTorch file");
      }
      return names.contains("model.weights.h5") ? Optional.of("a Keras model") : Optional.empty();
    }
  }

  /**
   * ONNX has no signature. Its protobuf message begins with a small version, and goes on with
   * fields of known types in rising order, up to the graph.
   */
  private static boolean isOnnx(byte[] head) {
    if (head.length < 4 || head[0] != 0x08 || head[1] < 1) {
      return false;
    }
    ByteBuffer fields = ByteBuffer.wrap(head).position(2);
    for (int last = 1; fields.hasRemaining(); ) {
      int key = fields.get() & 0xFF;
      int field = key >> 3;
      if (field <= last
          || field > ONNX_GRAPH
          || (key & 7) != (field == ONNX_MODEL_VERSION ? 0 : 2)) {
        return false;
      }
      long number = varint(fields);
      if (field == ONNX_GRAPH || (field != ONNX_MODEL_VERSION && number >= fields.remaining())) {
        return true;
      } else if (field != ONNX_MODEL_VERSION) {
        fields.position(fields.position() + (int) number);
      }
      last = field;
    }
    return false;
  }

  private static long varint(ByteBuffer bytes) {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE && bytes.hasRemaining(); shift += 7) {
      byte next = bytes.get();
      value |= (long) (next & 0x7F) << shift;
      if (next >= 0) {
        break;
      }
    }
    return value;
  }
}
