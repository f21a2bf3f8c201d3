package org.chocosgd.worker.model.dl4j;

import java.io.IOException;
import java.net.JarURLConnection;
import java.net.URL;
import java.util.Collections;
import java.util.jar.JarEntry;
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

  /** Unpacks what the cache lacks. JavaCPP compares size and date, and writes under a file lock. */
  public static synchronized void unpack() {
    unpackFolderOf("org/nd4j/linalg/cpu/nativecpu/bindings", "jnind4jcpu");
    unpackFolderOf("org/bytedeco/openblas", "jniopenblas");
    unpackOneDnn();
  }

  /** Only Linux builds have oneDNN; elsewhere its engine says that it cannot load. */
  public static synchronized void unpackOneDnn() {
    if (Loader.getPlatform().startsWith("linux")) {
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
        for (JarEntry entry : Collections.list(connection.getJarFile().entries())) {
          String name = entry.getName();
          if (isNeeded(folder, name) && Loader.cacheResource(loader.getResource(name)) == null) {
            throw new IOException("cannot write " + name);
          }
        }
      }
    } catch (IOException e) {
      throw new RunFailedException(
          "cannot unpack the native libraries (%s); JavaCPP's cache, normally ~/.javacpp, needs 500 MB"
              .formatted(e.getMessage()),
          e);
    }
  }

  private static boolean isNeeded(String folder, String name) {
    return name.startsWith(folder + "lib") && !name.endsWith("/") && !name.contains("_full");
  }

  private static void setDefault(String property, String value) {
    System.getProperties().putIfAbsent(property, value);
  }
}
