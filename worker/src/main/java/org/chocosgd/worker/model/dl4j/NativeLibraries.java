package org.chocosgd.worker.model.dl4j;

import java.io.File;
import java.io.IOException;
import java.net.JarURLConnection;
import java.net.URL;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import org.bytedeco.javacpp.Loader;
import org.chocosgd.common.RunFailedException;

/** The native libraries in the jars, and JavaCPP's settings for them. It never loads ND4J. */
public final class NativeLibraries {
  private static final String ND4J = "org/nd4j/linalg/cpu/nativecpu/bindings";
  private static final String OPENMP = "libgomp.so.1";

  static {
    // JavaCPP caps native memory by the heap's size, and reads /proc on each allocation to do so.
    setDefault("org.bytedeco.javacpp.maxbytes", "0");
    setDefault("org.bytedeco.javacpp.maxphysicalbytes", "0");
    // Both only feed a log that is switched off, and the second searches every jar.
    setDefault("org.nd4j.log.initialization", "false");
    setDefault("org.nd4j.versioncheck", "false");
  }

  private NativeLibraries() {}

  /** Unpacks what the cache lacks. Any number of processes may do so at once. */
  public static synchronized void unpack() {
    unpackFolderOf("org/bytedeco/javacpp", "jnijavacpp");
    unpackFolderOf(ND4J, "jnind4jcpu");
    unpackFolderOf("org/bytedeco/openblas", "jniopenblas");
    unpackOneDnn();
  }

  /**
   * ND4J and oneDNN each bring an OpenMP. JavaCPP loads the first that it meets, and turns the
   * other into a link to it. Processes that met them in different orders would rewrite each
   * other's, and crash. So ND4J's always comes first.
   */
  public static synchronized void prepareOneDnn() {
    unpackOneDnn();
    openMp().ifPresent(library -> Loader.loadLibrary(Loader.class, new URL[] {library}, "gomp@.1"));
  }

  private static Optional<URL> openMp() {
    return Optional.ofNullable(
        NativeLibraries.class
            .getClassLoader()
            .getResource(ND4J + "/" + Loader.getPlatform() + "/" + OPENMP));
  }

  /** Only Linux builds have oneDNN; elsewhere its engine says that it cannot load. */
  private static void unpackOneDnn() {
    if (Loader.getPlatform().startsWith("linux")) {
      boolean shared = openMp().isPresent();
      unpackFolderOf("org/bytedeco/javacpp", "jnijavacpp");
      unpackFolderOf("org/bytedeco/opencl", "jniOpenCL");
      unpackFolderOf(ND4J, "jnind4jcpu", OPENMP::equals);
      unpackFolderOf("org/bytedeco/dnnl", "jnidnnl", name -> !(shared && name.equals(OPENMP)));
    }
  }

  private static void unpackFolderOf(String parent, String library) {
    unpackFolderOf(parent, library, name -> true);
  }

  private static void unpackFolderOf(String parent, String library, Predicate<String> wanted) {
    String folder = parent + "/" + Loader.getPlatform() + "/";
    ClassLoader loader = NativeLibraries.class.getClassLoader();
    URL known = loader.getResource(folder + System.mapLibraryName(library));
    if (known == null) {
      throw new RunFailedException(
          "this build has no native libraries for %s; build choco on this machine (Linux or macOS)"
              .formatted(Loader.getPlatform()));
    }
    try {
      if (known.openConnection() instanceof JarURLConnection connection) {
        // The JDK shares this JarFile among its users, so it stays open.
        JarFile jar = connection.getJarFile();
        Path cache =
            Loader.getCacheDir()
                .toPath()
                .resolve(new File(jar.getName()).getName())
                .resolve(folder);
        for (JarEntry entry : Collections.list(jar.entries())) {
          String name =
              entry.getName().startsWith(folder) ? entry.getName().substring(folder.length()) : "";
          if (isNeeded(name) && wanted.test(name)) {
            CachedEntry.unpack(jar, entry, cache.resolve(name));
            if (name.startsWith("libopenblas.")) {
              // JavaCPP loads this library under a second name too.
              CachedEntry.unpack(jar, entry, cache.resolve(name.replace("blas", "blas_nolapack")));
            }
          }
        }
      }
    } catch (IOException e) {
      throw new RunFailedException(
          "cannot unpack the native libraries (%s); they need 500 MB in ~/.javacpp, or in the FOLDER of JAVA_TOOL_OPTIONS=-Dorg.bytedeco.javacpp.cachedir=FOLDER"
              .formatted(e),
          e);
    }
  }

  private static boolean isNeeded(String name) {
    return name.startsWith("lib") && !name.contains("/") && !name.contains("_full");
  }

  private static void setDefault(String property, String value) {
    System.getProperties().putIfAbsent(property, value);
  }
}
