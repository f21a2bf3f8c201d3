package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.spi.ToolProvider;
import org.chocosgd.launcher.run.LocalWorkers;

/** All classes, parsed once for the hundreds of JVMs that the tests start. */
final class SharedClasses {
  private static String classPath;
  private static Path archive;

  private SharedClasses() {}

  /** The JVM archives no class path with a folder in it, so each folder becomes a jar. */
  static synchronized String classPath() throws IOException {
    if (classPath == null) {
      List<String> jars = new ArrayList<>();
      Path folder = newFolder();
      for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
        if (Files.isDirectory(Path.of(entry)) && !entry.isEmpty()) {
          String jar = folder.resolve(jars.size() + ".jar").toString();
          assertThat(
                  ToolProvider.findFirst("jar")
                      .orElseThrow()
                      .run(System.out, System.err, "c0f", jar, "-C", entry, "."))
              .isZero();
          jars.add(jar);
        } else if (!entry.isEmpty()) {
          jars.add(entry);
        }
      }
      classPath = String.join(File.pathSeparator, jars);
    }
    return classPath;
  }

  private static Path newFolder() throws IOException {
    return Files.createTempDirectory(Path.of("target").toAbsolutePath(), "shared");
  }

  /** For a launcher or a worker. Where the archive could not be made, a JVM starts without it. */
  static synchronized List<String> flags() throws IOException {
    if (archive == null) {
      archive = rehearse(newFolder());
    }
    return List.of(
        "-XX:SharedArchiveFile=" + archive, "-Xlog:cds*=off", "-Dchoco.classArchive=" + archive);
  }

  private static Path rehearse(Path folder) throws IOException {
    Path file = folder.resolve("classes.jsa");
    List<String> command = new ArrayList<>(LocalWorkers.javaCommand());
    command.addAll(List.of("-XX:TieredStopAtLevel=1", "-XX:ArchiveClassesAtExit=" + file));
    command.add(Rehearsal.class.getName());
    Sandbox.copyGoldenFilesTo(folder);
    ProcessBuilder builder = new ProcessBuilder(command).directory(folder.toFile());
    builder.environment().put("CLASSPATH", classPath());
    Path output = folder.resolve("output.txt");
    Process rehearsal = builder.redirectErrorStream(true).redirectOutput(output.toFile()).start();
    if (rehearsal.onExit().join().exitValue() != 0) {
      System.err.println("The tests will be slower, as their rehearsal failed; see " + output);
    }
    return file;
  }
}
