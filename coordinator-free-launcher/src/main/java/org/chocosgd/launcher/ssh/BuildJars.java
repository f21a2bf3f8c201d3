package org.chocosgd.launcher.ssh;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveOutputStream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.worker.output.Units;

/**
 * The jars that this launcher runs on. Each is named {@code HASH/NAME.jar} after its content, so
 * that builds share the libraries on a host, and a change of the sources costs only our own jars.
 */
final class BuildJars {
  private interface Content {
    void writeTo(OutputStream out) throws IOException;
  }

  private record Jar(long size, Content content) {}

  /** Some ten times the build. More means that a folder of data is on the class path. */
  private static final long MOST_BYTES = 2_000_000_000L;

  private final Map<String, Jar> jars = new LinkedHashMap<>();

  private BuildJars() {}

  static BuildJars current() {
    return of(System.getProperty("java.class.path"));
  }

  static BuildJars of(String classPath) {
    BuildJars build = new BuildJars();
    long bytes = 0;
    for (String entry : classPath.split(File.pathSeparator, -1)) {
      Path path = Path.of(entry);
      try {
        bytes += entry.isEmpty() ? 0 : size(path);
        if (bytes > MOST_BYTES) {
          throw new BadInputException(
              "with %s the class path is over %s, the most that is sent to a host; take out what choco does not need"
                  .formatted(path, Units.bytes((double) MOST_BYTES)));
        }
        if (Files.isRegularFile(path)) {
          build.jars.put(
              hash(listing(path)) + "/" + path.getFileName().toString().replaceAll("[^\\w.-]", "_"),
              new Jar(Files.size(path), out -> Files.copy(path, out)));
        } else if (!entry.isEmpty() && Files.isDirectory(path)) {
          byte[] packed = pack(path);
          build.jars.put(
              hash(packed) + "/classes.jar", new Jar(packed.length, out -> out.write(packed)));
        }
      } catch (IOException e) {
        throw new RunFailedException("cannot read " + path + ": " + e.getMessage(), e);
      }
    }
    return build;
  }

  /** In the order of the class path. */
  List<String> names() {
    return new ArrayList<>(jars.keySet());
  }

  long bytes(Collection<String> names) {
    return jars.entrySet().stream()
        .filter(jar -> names.contains(jar.getKey()))
        .mapToLong(jar -> jar.getValue().size())
        .sum();
  }

  /** Writes these jars as a tar archive, and closes the stream. */
  void write(Collection<String> names, OutputStream out) throws IOException {
    try (TarArchiveOutputStream tar = new TarArchiveOutputStream(out)) {
      tar.setLongFileMode(TarArchiveOutputStream.LONGFILE_POSIX);
      for (Map.Entry<String, Jar> jar : jars.entrySet()) {
        if (names.contains(jar.getKey())) {
          TarArchiveEntry entry = new TarArchiveEntry(jar.getKey());
          entry.setSize(jar.getValue().size());
          tar.putArchiveEntry(entry);
          jar.getValue().content().writeTo(tar);
          tar.closeArchiveEntry();
        }
      }
    }
  }

  /**
   * A jar's own index has a checksum of each entry, which spares reading every jar at each launch.
   */
  private static byte[] listing(Path jar) throws IOException {
    StringBuilder listing = new StringBuilder();
    try (ZipFile zip = new ZipFile(jar.toFile())) {
      zip.stream()
          .sorted(Comparator.comparing(ZipEntry::getName))
          .forEach(e -> listing.append(e.getName() + " " + e.getSize() + " " + e.getCrc() + "\n"));
    }
    return listing.toString().getBytes(UTF_8);
  }

  private static long size(Path entry) throws IOException {
    if (!Files.isDirectory(entry)) {
      return entry.toFile().length();
    }
    try (Stream<Path> files = Files.walk(entry)) {
      return files.mapToLong(file -> file.toFile().length()).sum();
    }
  }

  /** A folder of classes, as an IDE or Maven puts on the class path. */
  private static byte[] pack(Path folder) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (Stream<Path> files = Files.walk(folder);
        ZipOutputStream zip = new ZipOutputStream(bytes)) {
      zip.setLevel(1);
      for (Path file : files.filter(Files::isRegularFile).sorted().toList()) {
        ZipEntry entry = new ZipEntry(folder.relativize(file).toString());
        entry.setTime(0);
        zip.putNextEntry(entry);
        Files.copy(file, zip);
      }
    }
    return bytes.toByteArray();
  }

  private static String hash(byte[] bytes) {
    return HexFormat.of().formatHex(Sha256.start().digest(bytes), 0, 8);
  }
}
