package org.chocosgd.worker.script;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.collective.SpanningTree;
import org.chocosgd.common.exchange.Bytes;
import org.chocosgd.common.state.Attachment;
import org.chocosgd.worker.output.AtomicFile;
import org.chocosgd.worker.output.JsonFiles;
import org.jspecify.annotations.Nullable;

/**
 * What only the script holds: its optimizer's state, its generators and its frozen tensors. It goes
 * into this worker's checkpoints as the script wrote it. Between workers it travels as plain
 * tensors and JSON.
 */
public final class ScriptState implements Attachment {
  /** No optimizer keeps more than this for a weight. */
  private static final long MOST_BYTES_PER_WEIGHT = 256;

  private static final long OTHER_BYTES = 64 << 20;

  private final ScriptModel script;
  private final Path file;

  public ScriptState(ScriptModel script, Path scratch) {
    this.script = script;
    file = scratch.toAbsolutePath();
  }

  @Override
  public Path capture() throws IOException {
    try {
      createPrivately();
      script.writeFile("save_state", file);
      return file;
    } catch (IOException e) {
      Files.deleteIfExists(file);
      throw e;
    }
  }

  @Override
  public Path staging() {
    try {
      createPrivately();
      return file;
    } catch (IOException e) {
      throw AtomicFile.unwritten(file, e);
    }
  }

  @Override
  public void restore() {
    withFile(() -> use("restore_state", List.of()));
  }

  /**
   * Gives all workers those of the root's tensors whose hashes differ anywhere. All call it
   * together.
   *
   * @param parts those to compare beside the frozen ones: {@code trainable}, {@code buffers}, and
   *     {@code changed} for frozen ones that the script has moved
   * @param more the names of further ones
   * @return their names
   */
  public List<String> shareTensors(
      SpanningTree tree, int rank, List<String> parts, List<String> more) {
    Map<String, String> own =
        new TreeMap<>(
            Objects.requireNonNull(
                script.ask(Map.of("do", "hash", "parts", parts, "names", more)).hashes()));
    String listed =
        own.entrySet().stream()
            .map(entry -> line(entry.getKey(), entry.getValue()))
            .collect(Collectors.joining());
    Set<Integer> takers = tree.differing(Sha256.hex(utf8(listed)));
    if (takers.isEmpty()) {
      return List.of();
    }
    Set<String> roots =
        lines(tree.broadcast(utf8(listed))).map(line -> line + "\n").collect(Collectors.toSet());
    String differing =
        own.keySet().stream()
            .filter(name -> !roots.contains(line(name, own.get(name))))
            .map(name -> name + "\n")
            .collect(Collectors.joining());
    List<String> names =
        lines(tree.combine(utf8(differing), Bytes::join))
            .filter(script.tensorNames()::contains)
            .distinct()
            .sorted()
            .toList();
    withFile(
        () -> {
          tree.handDown(staging(), () -> use("write_tensors", names), takers, limit());
          if (takers.contains(rank)) {
            use("read_tensors", names);
            script.forgetCopies();
          }
        });
    script.ask(Map.of("do", "note_taken", "names", names));
    return names;
  }

  /** Moves all scripts' schedulers to where the root's stand. All call it together. */
  public void sharePlace(SpanningTree tree) {
    String own =
        JsonFiles.toLine(Objects.requireNonNull(script.ask(Map.of("do", "tell_place")).place()));
    String roots = new String(tree.broadcast(utf8(own)), StandardCharsets.UTF_8);
    try {
      if (!roots.equals(own)) {
        script.ask(Map.of("do", "take_place", "place", JsonFiles.parse(roots, Map.class)));
      }
    } catch (IOException e) {
      throw new RunFailedException("a neighbour sent a malformed account of its schedulers", e);
    }
  }

  /** Gives the root's optimizer state to the workers whose own differs. All call it together. */
  public void shareOptimizer(SpanningTree tree, int rank) {
    withFile(
        () -> {
          createPrivately();
          use("write_optimizer", List.of());
          MessageDigest digest = Sha256.start();
          try (OutputStream hashed =
              new DigestOutputStream(OutputStream.nullOutputStream(), digest)) {
            Files.copy(file, hashed);
          }
          Set<Integer> takers = tree.differing(Sha256.hex(digest));
          tree.handDown(file, () -> {}, takers, limit());
          if (takers.contains(rank)) {
            use("read_optimizer", List.of());
          }
        });
  }

  private interface FileWork {
    void run() throws IOException;
  }

  private void withFile(FileWork work) {
    try {
      try {
        work.run();
      } finally {
        Files.deleteIfExists(file);
      }
    } catch (IOException e) {
      throw AtomicFile.unwritten(file, e);
    }
  }

  private void use(String action, List<String> names) {
    script.ask(Map.of("do", action, "path", file.toString(), "names", names));
  }

  private void createPrivately() throws IOException {
    Files.deleteIfExists(file);
    Files.createFile(
        file, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
  }

  private long limit() {
    return MOST_BYTES_PER_WEIGHT * script.totalSize() + OTHER_BYTES;
  }

  private static String line(String name, @Nullable String hash) {
    return hash + " " + name + "\n";
  }

  private static byte[] utf8(String text) {
    return text.getBytes(StandardCharsets.UTF_8);
  }

  private static Stream<String> lines(byte[] text) {
    return new String(text, StandardCharsets.UTF_8).lines();
  }
}
