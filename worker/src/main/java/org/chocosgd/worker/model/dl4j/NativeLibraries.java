package org.chocosgd.worker.model.dl4j;

import java.io.File;
import java.io.IOException;
import java.net.JarURLConnection;
import java.net.URL;
import java.nio.file.Path;
import java.util.Collections;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import org.bytedeco.javacpp.Loader;
import org.chocosgd.common.RunFailedException;

/** The native libraries in the jars, and JavaCPP's settings for them. It never loads ND4J. */
public final class NativeLibraries {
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
    unpackFolderOf("org/nd4j/linalg/cpu/nativecpu/bindings", "jnind4jcpu");
    unpackFolderOf("org/bytedeco/openblas", "jniopenblas");
    unpackOneDnn();
  }

  /** Only Linux builds have oneDNN; elsewhere its engine says that it cannot load. */
  public static synchronized void unpackOneDnn() {
    if (Loader.getPlatform().startsWith("linux")) {
      unpackFolderOf("org/bytedeco/javacpp", "jnijavacpp");
      unpackFolderOf("org/bytedeco/opencl", "jniOpenCL");
      unpackFolderOf("org/bytedeco/dnnl", "jnidnnl");
    }
  }

  private static void unpackFolderOf(String parent, String library) {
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
          if (isNeeded(name)) {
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
